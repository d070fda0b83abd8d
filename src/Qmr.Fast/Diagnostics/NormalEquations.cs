using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Linear least squares with K = diag(scales)·J. All instances share the Jacobian's one factorisation, so only the
/// last to be factored can solve.
/// </summary>
internal readonly struct NormalEquations(LocalModel model, AlignedArray<double> scales)
{
    private const int MostProducts = 50;

    public NormalEquations(LocalModel model)
        : this(model, model.Scales)
    {
    }

    public AlignedArray<double> Scales => scales;

    /// <summary>What is factored is this multiple of KᵀK: the solver's, so that its own factor serves too.</summary>
    public double Factor => 2.0 / model.Weighting.Used;

    private NewtonSystem System => model.Jacobian.NewtonSystem;

    /// <summary>Factors with the least damping that works. A singular K gives huge, but finite, solutions.</summary>
    public void Factorise(ReadOnlySpan<double> gauge)
    {
        model.Cancellation.ThrowIfCancellationRequested();
        double level = System.Form(new NewtonTerms(scales, Factor, AddsCombination: false, Precision.Exact), gauge);
        level = level > 1e-200 ? level : 1;
        double damping = 1e-30 * level;
        while (!System.TryFactor(damping) && damping < level)
        {
            damping = Math.Max(10 * damping, 1e-15 * level);
        }
    }

    /// <summary>v ← (KᵀK)⁻¹v, up to a rotation of X.</summary>
    public void Solve(Span<double> v)
    {
        System.Solve(v);
        Flat.Scale(Factor, v);
    }

    /// <summary>Kv, in the model's scratch.</summary>
    public Span<double> Multiply(ReadOnlySpan<double> v)
    {
        model.Jacobian.Multiply(v, model.Scratch);
        Flat.Multiply(model.Scratch, scales, model.Scratch);
        return model.Scratch;
    }

    /// <summary>product ← Kᵀw</summary>
    public void MultiplyTransposed(ReadOnlySpan<double> w, Span<double> product)
    {
        Flat.Multiply(w, scales, model.Scratch);
        model.Jacobian.MultiplyTransposed(model.Scratch, product);
    }

    /// <summary>The v that brings Kv nearest the target.</summary>
    public double[] Fit(ReadOnlySpan<double> target)
    {
        double[] v = new double[model.X.Length];
        MultiplyTransposed(target, v);
        Solve(v);
        return v;
    }

    /// <summary>The model's residuals, those set aside included, after one Gauss-Newton step to first order.</summary>
    public double[] ResidualsAtMinimum()
    {
        double[] residuals = model.Residuals.Span.ToArray();
        double[] step = model.HasMatrix ? Fit(residuals) : FitRoughly(residuals);
        Flat.Subtract(residuals, new NormalEquations(model, model.Weighting.Scales).Multiply(step), residuals);
        return residuals;
    }

    // Conjugate gradients on KᵀKv = Kᵀ·target, until a step takes much less than one measurement's share of the squares.
    private double[] FitRoughly(ReadOnlySpan<double> target)
    {
        double[] v = new double[model.X.Length], gradient = [.. v], search = [.. v], image = [.. v];
        MultiplyTransposed(target, gradient);
        double squares = model.SumOfSquares(target), lastEnergy = 1;
        for (int product = 0; product < MostProducts; product++)
        {
            model.Cancellation.ThrowIfCancellationRequested();
            double energy = Flat.SquaredNorm(gradient);
            Flat.Scale(energy / lastEnergy, search);
            Flat.AddScaled(1, gradient, search);
            MultiplyTransposed(Multiply(search), image);
            double length = energy / Flat.Dot(search, image), gain = length * energy;
            if (!(double.IsFinite(gain) && gain > 0.01 * squares / model.Used))
            {
                break;
            }

            Flat.AddScaled(length, search, v);
            Flat.AddScaled(-length, image, gradient);
            (squares, lastEnergy) = (Math.Max(squares - gain, 1e-12 * squares), energy);
        }

        return v;
    }
}
