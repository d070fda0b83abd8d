using Qmr.Fast.Objectives.Stages;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives;

/// <summary>A loss that resists outliers, as least squares reweighted at every iterate.</summary>
internal sealed class RobustLoss(Problem problem, WeightStage weights, Arena arena) : LeastSquares(problem, weights, arena)
{
    // In medians of |b|: three deviations of a normal b. Beyond it values are clipped, and beyond twice it dropped.
    private const double TrimLimit = 4.5;

    public override bool TakesStages => false;

    public override bool IsFixed => false;

    public override bool BoundsInfluence => true;

    // A reweighted cost is not stationary at the answer, so it repeats to only half as many digits.
    public override double Repeatability => Math.Sqrt(base.Repeatability);

    // What it cannot fit, it takes for outliers.
    public override double Optimism => 5;

    public override double TypicalSize(ReadOnlySpan<double> weightedTargets) => MedianMagnitude(weightedTargets);

    public override void TrimForStart(Span<double> normalisedTargets)
    {
        double median = MedianMagnitude(normalisedTargets), limit = TrimLimit * median;
        double neutral = Problem.Weighting.LooksSemidefinite ? median : 0;
        foreach (ref double y in median > 0 ? normalisedTargets : [])
        {
            y = Math.Abs(y) > 2 * limit ? neutral : Math.Clamp(y, -limit, limit);
        }
    }

    // By least absolute values.
    public override (double Multiple, double Explained) FitMultiple(ReadOnlySpan<double> values, ReadOnlySpan<double> targets)
    {
        double multiple = Median.Ratio(targets, values, Problem.Ranks), explained = 0;
        for (int i = 0; i < values.Length; i++)
        {
            // |b| − |b − fitted|, without subtracting two huge numbers.
            double fitted = multiple * values[i], b = Math.Clamp(targets[i], -Math.Abs(fitted), Math.Abs(fitted));
            explained += Math.Abs(b) - Math.Abs(b - fitted);
        }

        return (multiple, Problem.Ranks.Sum(explained));
    }

    private double MedianMagnitude(ReadOnlySpan<double> values) =>
        Median.MagnitudeExceededBy(Problem.Weighting.Used / 2, values, Problem.Ranks);
}
