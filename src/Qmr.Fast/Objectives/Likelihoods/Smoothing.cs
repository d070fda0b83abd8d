using Qmr.Fast.Objectives.Stages;

namespace Qmr.Fast.Objectives.Likelihoods;

/// <summary>
/// A background that is added to both q and b for the first steps. Without it each q = 0 is a ridge, and a rough
/// start is caught between them. An exact fit is a minimum with any background.
/// </summary>
internal sealed class Smoothing : WeightStage
{
    /// <summary>The background, as a share of the mean b/‖Aᵢ‖.</summary>
    public const double Share = 0.3;

    // A step that cuts the cost by less than this share shows that only noise is left.
    private const double LeastGain = 0.05;

    public override bool IsSpent(double gain, double cost) => !(gain > LeastGain * cost);

    public override bool TryEnd()
    {
        (bool wasOn, IsActive) = (IsActive, false);
        return wasOn;
    }

    // The likelihood adds the background itself.
    public override void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors) =>
        factors.Fill(1);
}
