using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Objectives.Stages;

/// <summary>The weights ψ(u)/u of a robust loss. They never end, but their scale is provisional until the steps do.</summary>
internal sealed class RobustWeights<TInfluence>(Problem problem) : WeightStage
    where TInfluence : struct, IInfluence
{
    // Residuals are clipped here, in widths, with the weight raised to keep their pull. The minimum is the same, and
    // one absurd value cannot drown the rest of the objective in rounding.
    private const double Clip = 100;

    // Within this many widths of zero, ψ(u)/u is one to rounding.
    private const double LinearRange = 1e-8;

    // Outliers inflate the scale of a rough fit, and a loss that wide then keeps the fit rough. So it is narrowed
    // until the scale has not fallen, to this share of its least, for this many rounds.
    private const double Narrowing = 0.3;
    private const double FallingScale = 0.9;
    private const int NarrowRounds = 6;

    // Where matrices are sparse, most residuals can vanish while a part of x is still on its way. Their median would
    // make outliers of the rest and strand that part, so the scale is held at this share of a value's largest change.
    private const double ShareOfChange = 0.1;

    // The same holds of a start that fits most of b exactly. This lets the first step be longer than the tolerance.
    private const double FirstHeldScale = 1e-8;

    // b is near one: a smaller scale is its rounding, and a larger one could overflow a square.
    private const double LeastScale = 1e-15;
    private const double LargestKnownScale = 1e100;

    private double _heldScale;
    private bool _isHeld;
    private double _leastScale;
    private int _stillRounds;

    public override bool SparesExact => true;

    public override void Begin()
    {
        (IsActive, _heldScale, _isHeld) = (true, FirstHeldScale, false);
        (_leastScale, _stillRounds) = (double.PositiveInfinity, 0);
    }

    public override void NoteMove(double t, ReadOnlySpan<double> cross)
    {
        ReadOnlySpan<double> scales = problem.Weighting.Scales;
        double largest = 0;
        for (int i = 0; i < cross.Length; i++)
        {
            largest = double.MaxNative(largest, Math.Abs(scales[i] * cross[i]));
        }

        _heldScale = ShareOfChange * 2 * Math.Abs(t) * problem.Ranks.Max(largest);
    }

    public override bool TryEnd()
    {
        bool wasHeld = _isHeld;
        (_heldScale, _isHeld) = (0, false);
        return wasHeld;
    }

    public override void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors)
    {
        ReadOnlySpan<double> scales = problem.Weighting.Scales;
        double scale = NoiseScale(residual, factors);
        (_isHeld, scale) = (_heldScale > scale, Math.Max(_heldScale, scale));
        _stillRounds = scale < FallingScale * _leastScale && _stillRounds < NarrowRounds ? 0 : _stillRounds + 1;
        _leastScale = _stillRounds == 0 ? scale : _leastScale;
        double width = TInfluence.Width * scale * (_stillRounds < NarrowRounds ? Narrowing : 1);
        for (int i = 0; i < residual.Length; i++)
        {
            double u = Math.Abs(scales[i] * residual[i]) / width;
            factors[i] = u > LinearRange ? Math.Sqrt(TInfluence.Pull(u) / Math.Min(u, Clip)) : 1;
            residual[i] = u > Clip ? Math.CopySign(Clip * width / scales[i], residual[i]) : residual[i];
        }
    }

    private double NoiseScale(ReadOnlySpan<double> residual, Span<double> scratch)
    {
        // The fit can zero as many residuals as it has parameters, so take the median of the others.
        Weighting weighting = problem.Weighting;
        Flat.Multiply(residual, weighting.Scales, scratch);
        int larger = Math.Max(problem.DegreesOfFreedom, 0) / 2;
        double estimate = Median.ToDeviation * Median.MagnitudeExceededBy(larger, scratch, problem.Ranks);
        double known = weighting.IsKnown ? Flat.PowerOfTwo(-problem.ResidualExponent) : 0;
        return Math.Max(Math.Max(estimate, Math.Min(known, LargestKnownScale)), LeastScale);
    }
}
