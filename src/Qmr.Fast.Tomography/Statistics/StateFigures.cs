using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>What is reported of a state. A figure that does not apply is NaN.</summary>
internal readonly record struct Figures(double Purity, double Entropy, double Concurrence, double Fidelity);

/// <summary>Finds the <see cref="Figures"/> of ρ = XXᴴ, given X with orthogonal columns.</summary>
internal sealed class StateFigures(Workspace workspace, int d, TargetState? target)
{
    private const int TwoQubits = 4;

    // As a share of the largest eigenvalue: below this one is rounding, which its square root would magnify.
    private const double Rounding = 1e-15;

    private readonly FactorProducts<double> _products = FactorProducts<double>.Of(workspace, d);
    private readonly Spectrum _spectrum = Spectrum.Of(workspace, d);
    private readonly AlignedArray<double> _image = workspace.Arena.Vector(2 * d * d);
    private readonly AlignedArray<double> _overlaps = workspace.Arena.Vector(d * d);

    /// <summary>Of the last state, largest first.</summary>
    public double[] Eigenvalues { get; } = new double[d];

    /// <summary>The last state, folded.</summary>
    public AlignedArray<double> Density { get; } = workspace.Arena.Vector(d * d);

    public Figures Of(ReadOnlySpan<double> x)
    {
        _products.Outer(x, x, Density);
        Array.Clear(Eigenvalues);
        double entropy = 0;
        for (int k = 0; k < x.Length / (2 * d); k++)
        {
            double value = Eigenvalues[k] = Flat.SquaredNorm(x.Slice(2 * d * k, 2 * d));
            entropy -= value > 0 ? value * Math.Log2(value) : 0;
        }

        double fidelity = target is null ? double.NaN : Math.Min(Math.Pow(RootOverlaps(target.Factor).Sum, 2), 1);
        double concurrence = d == TwoQubits ? Concurrence(x) : double.NaN;
        return new(Math.Min(Flat.SquaredNorm(Eigenvalues), 1), Math.Max(entropy, 0), concurrence, fidelity);
    }

    // Wootters: from the overlaps of ρ with its spin flip, whose factor is (Y⊗Y)·conj(X).
    private double Concurrence(ReadOnlySpan<double> x)
    {
        Span<double> flipped = stackalloc double[x.Length];
        for (int at = 0; at < x.Length; at++)
        {
            (int row, bool isImaginary) = (at % TwoQubits, at / TwoQubits % 2 == 1);
            flipped[at] = ((row is 0 or 3) == isImaginary ? 1 : -1) * x[at - row + (3 - row)];
        }

        (double largest, double sum) = RootOverlaps(flipped);
        return Math.Clamp((2 * largest) - sum, 0, 1);
    }

    // The square roots of the eigenvalues of YᴴρY, which are the singular values of √ρ·√(YYᴴ).
    private (double Largest, double Sum) RootOverlaps(ReadOnlySpan<double> y)
    {
        int rank = y.Length / (2 * d);
        _products.Apply(Density, y, _image);
        _products.Inner(y, _image.Span[..y.Length], _overlaps);
        _spectrum.Decompose(_overlaps, rank);
        double sum = 0;
        for (int k = 0; k < rank && _spectrum[k] > Rounding * _spectrum[0]; k++)
        {
            sum += Math.Sqrt(_spectrum[k]);
        }

        return (Math.Sqrt(Math.Max(_spectrum[0], 0)), sum);
    }
}
