using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives.Stages;

/// <summary>
/// Weights that cap the sizes sᵢ‖Aᵢ‖. Too few large measurements to determine x can be fitted exactly at a false minimum,
/// whose residual then passes for noise. Under the cap, enough of them count alike; the smallest stay small.
/// </summary>
/// <remarks>The weights never end by themselves: a second descent must follow, without them.</remarks>
internal sealed class SizeCap(Problem problem, Objective objective) : WeightStage
{
    // Sizes within this factor of each other are as good as equal.
    private const double LeastSpread = 8;

    // In a double's bits: a quarter of an octave.
    private const long CapResolution = 1L << 50;

    // The square of its reciprocal must be a double.
    private const double LeastCap = 1e-100;

    private double _cap;

    /// <summary>Whether the sizes were very unequal at the last <see cref="Misfit"/>.</summary>
    public bool IsNeeded => _cap > 0;

    public override bool TryEnd() => false;

    /// <summary>The residual as a share of b under these weights, or zero if they are not needed.</summary>
    public double Misfit(ReadOnlySpan<double> values, (AlignedArray<double>, AlignedArray<double>) scratch)
    {
        (Span<double> scales, Span<double> weighted) = scratch;
        _cap = FindCap(scales);
        if (!IsNeeded)
        {
            return 0;
        }

        WriteFactors(scales);
        Flat.Multiply(scales, problem.Weighting.Scales, scales);
        Flat.Subtract(values, problem.Targets, weighted);
        Flat.Multiply(weighted, scales, weighted);
        Flat.Multiply(problem.Targets, scales, scales);
        (double residual, double total) = problem.Ranks.Sum(Flat.SquaredNorm(weighted), Flat.SquaredNorm(scales));
        return total > 0 ? Math.Sqrt(residual / total) : 0;
    }

    public override void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors) =>
        WriteFactors(factors);

    // The size that half of the spare measurements reach too, or twice as many as there are unknowns.
    private double FindCap(Span<double> sizes)
    {
        Weighting weighting = problem.Weighting;
        if (!objective.TakesStages || weighting.LargestSize <= LeastSpread * weighting.LeastSize)
        {
            return 0;
        }

        int needed = problem.Determinable, spare = weighting.Seen - needed;
        int larger = Math.Min(needed + Math.Min(spare / 2, 2 * needed), weighting.Seen - 1);
        Flat.Multiply(weighting.Scales, problem.Matrices.Norms, sizes);
        double cap = Median.MagnitudeExceededBy(larger, sizes, problem.Ranks, CapResolution);
        return cap > LeastCap && weighting.LargestSize > LeastSpread * cap ? cap : 0;
    }

    // The capped sizes become one, as the largest size is without them.
    private void WriteFactors(Span<double> factors)
    {
        Flat.Multiply(problem.Weighting.Scales, problem.Matrices.Norms, factors);
        foreach (ref double factor in factors)
        {
            factor = factor > 0 ? 1 / Math.Max(factor, _cap) : 1;
        }
    }
}
