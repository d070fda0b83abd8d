using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers;

/// <summary>The Huber and Cauchy losses, as reweighted least squares.</summary>
internal sealed class RobustLoss(Problem problem, Loss loss) : Reweighting
{
    // Residuals are clipped here, in widths, with the weight raised to keep their pull. The minimum is the same, and
    // one absurd value cannot drown the rest of the objective in rounding.
    private const double Clip = 100;

    public override void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors)
    {
        ReadOnlySpan<double> scales = problem.Weighting.Scales;
        double width = (loss == Loss.Huber ? 1.345 : 2.385) * NoiseScale(residual, factors);
        for (int i = 0; i < residual.Length; i++)
        {
            double u = Math.Abs(scales[i] * residual[i]) / width;
            double pull = loss == Loss.Huber ? Math.Min(u, 1) : 1 / (u + (1 / u));
            factors[i] = u > 1e-8 ? Math.Sqrt(pull / Math.Min(u, Clip)) : 1;
            residual[i] = u > Clip ? Math.CopySign(Clip * width / scales[i], residual[i]) : residual[i];
        }
    }

    private double NoiseScale(ReadOnlySpan<double> residual, Span<double> scratch)
    {
        // The fit can zero as many residuals as it has parameters, so take the median of the others.
        const double MedianToDeviation = 1.4826;
        Weighting weighting = problem.Weighting;
        Flat.Multiply(residual, weighting.Scales, scratch);
        int larger = Math.Max(problem.DegreesOfFreedom, 0) / 2;
        double estimate = MedianToDeviation * Median.MagnitudeExceededBy(larger, scratch, problem.Ranks);
        double known = weighting.IsKnown ? Flat.PowerOfTwo(-problem.ResidualExponent) : 0;
        return Math.Max(Math.Max(estimate, Math.Min(known, 1e100)), 1e-15);
    }
}
