using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Solvers.Search;

/// <summary>
/// What the residual of a minimum says of it. Each test evaluates the iterate's X, and spoils all else.
/// </summary>
internal sealed class ResidualTest(Surroundings around)
{
    // As shares of a bound on ‖S‖: how far below zero rounding may take an eigenvalue, and the error of x may.
    private const double CertificateSlack = 1e-10;
    private const double LargestDrift = 1e-6;
    private const double DriftMargin = 10;

    // The residual is structured if a column explains this many times more of it than of any of so many noises.
    private const int Noises = 8;
    private const double Margin = 2.5;

    // The projection need only be good to a few digits.
    private const double Forcing = 1e-3;

    private readonly Iterate _iterate = around.Iterate;
    private readonly AlignedArray<double> _residual = around.Arena.Vector(around.Problem.Matrices.Count);

    private NewtonSystem System => _iterate.Jacobian.NewtonSystem;

    private Ranks Ranks => around.Problem.Ranks;

    /// <summary>
    /// The cost is convex in XXᴴ with gradient S/2, so S ⪰ 0 and SX = 0 leave no better point of any rank.
    /// </summary>
    public bool IsCertified()
    {
        if (!_iterate.Objective.IsFixed || !System.HasFactor || _iterate.Domain.Sparsity is not null)
        {
            return false;
        }

        Evaluate();
        _iterate.Jacobian.Run(Pass.Combine(_iterate.Objective.Slopes, Precision.Exact));
        double bound = _iterate.TypicalResidual * around.Problem.Weighting.TypicalNorm;
        double drift = DriftMargin * _iterate.GradientNorm / _iterate.Norm;
        AlignedArray<double> held = _iterate.Domain.IsFlat ? _iterate.Domain.Stiffness : default;
        _residual.Span.Clear();
        System.Form(new NewtonTerms(_residual, 1, AddsCombination: true, Precision.Exact, held), []);
        return drift <= LargestDrift * bound && System.TryFactor((CertificateSlack * bound) + drift);
    }

    /// <summary>
    /// A score test: one more column of X removes far more of a false minimum's residual than of noise. The noise to
    /// compare with is the residual itself under random signs, which keeps unequal sizes and outliers as they are.
    /// </summary>
    public bool IsStructured(RandomStream random)
    {
        around.Prepare();
        Evaluate();
        System.TryFactorSemidefinite(0, System.Form(_iterate.Terms(withCurvature: false, Precision.Exact), _iterate.X));
        ReadOnlySpan<double> slopes = _iterate.Objective.Slopes, scales = _iterate.Objective.RowScales;
        for (int i = 0; i < _residual.Length; i++)
        {
            _residual[i] = scales[i] > 0 ? slopes[i] / scales[i] : 0;
        }

        Flat.Scale(1 / Math.Sqrt(Ranks.Sum(Flat.SquaredNorm(_residual))), _residual);
        AlignedArray<double> sample = around.Scratch.First;
        _residual.Span.CopyTo(sample);
        double own = Odds(sample, ref random), largest = 0;
        for (int noise = 0; noise < Noises && !around.IsOutOfTime(); noise++)
        {
            Surroundings.WithRandomSigns(_residual, ref random, sample);
            largest = Math.Max(largest, Odds(sample, ref random));
        }

        return own > Margin * largest && !around.IsOutOfTime();
    }

    private void Evaluate()
    {
        _iterate.Evaluate(Precision.Exact);
        _iterate.Jacobian.Run(_iterate.Jacobian.Request);
        _iterate.Update();
    }

    // What the best new column explains of a weighted residual, over what it leaves, once X has been refitted to each.
    private double Odds(AlignedArray<double> residual, ref RandomStream random)
    {
        (AlignedArray<double> values, AlignedArray<double> cross) = (around.Scratch.Second, _iterate.Scratch.Second);
        AlignedArray<double> scales = _iterate.Objective.RowScales, column = _iterate.Direction;
        RemoveFit(residual);
        Flat.Multiply(residual, scales, values);
        around.Spectrum.Combine(values);
        column.Span.Clear();
        around.Spectrum.FindLowest(column.Span[..around.Problem.Matrices.ColumnLength], ref random);
        _iterate.Jacobian.Run(Pass.Probe(column, values, cross, Precision.Coarse));
        Flat.Multiply(values, scales, values);
        RemoveFit(values);

        (double overlap, double squares) = Ranks.Sum(Flat.Dot(values, residual), Flat.SquaredNorm(values));
        double explained = overlap < 0 ? overlap * overlap / squares : 0;
        return explained / Math.Max(Ranks.Sum(Flat.SquaredNorm(residual)) - explained, Flat.CoarseEpsilon * explained);
    }

    // Takes out of a weighted vector what a change of X could fit.
    private void RemoveFit(AlignedArray<double> v)
    {
        (AlignedArray<double> image, AlignedArray<double> step) = (_iterate.Scratch.First, _iterate.Gradient);
        AlignedArray<double> scales = _iterate.Objective.RowScales;
        Flat.Multiply(v, scales, image);
        _iterate.Jacobian.MultiplyTransposed(image, step);
        Ranks.Sum(step);
        _iterate.Domain.ClearHeld(step);
        if (System.Inexact is { } inexact)
        {
            inexact.SolveInexactly(step, 0, Forcing);
        }
        else
        {
            System.Solve(step);
        }

        _iterate.Jacobian.Multiply(step, image);
        Flat.Multiply(image, scales, image);
        Flat.AddScaled(-2.0 / around.Problem.Weighting.Used, image, v);
    }
}
