using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>
/// The watchdog technique: a few full Gauss-Newton steps that may climb, undone unless they end below their checkpoint.
/// Very unequal weights make a narrow, curved valley, along which a line search only creeps; a full step leaves it, and
/// the next ones return.
/// </summary>
internal sealed class Watchdog(Iterate iterate, Arena arena)
{
    // A line search that ends before this share of the step creeps.
    private const double CreepingStep = 0.2;

    // Once full steps have paid, the valley is known to be there.
    private const double CreepingStepInValley = 0.7;

    // The linear model expects a full step to gain half the slope; under a tenth of the cost is not worth a climb.
    private const double LeastSlope = 0.2;

    // Gauss-Newton steps that converge at all have done so by then.
    private const int MostSteps = 5;

    private readonly AlignedArray<double> _checkpoint = arena.Vector(iterate.Problem.Unknowns);
    private double _checkpointCost;
    private int _stepsLeft;
    private double _creepingStep;

    /// <summary>Whether the cost has yet to fall below the checkpoint's.</summary>
    public bool IsWatching => _stepsLeft > 0;

    public void Reset() => (_stepsLeft, _creepingStep) = (0, CreepingStep);

    /// <summary>True if the full step should be taken in place of the line's lowest point.</summary>
    public bool TakesFullStep(LineMinimum lowest)
    {
        if (!(lowest.Step > 0 && lowest.Step < _creepingStep && -lowest.Slope > LeastSlope * iterate.Cost))
        {
            return false;
        }

        if (!IsWatching)
        {
            iterate.X.Span.CopyTo(_checkpoint);
            (_checkpointCost, _stepsLeft) = (iterate.Cost, MostSteps);
        }

        return true;
    }

    /// <summary>Judges a new point. True if the descent must return to the checkpoint.</summary>
    public bool Rejects(bool isLastChance)
    {
        if (IsWatching && iterate.Cost < _checkpointCost)
        {
            (_stepsLeft, _creepingStep) = (0, CreepingStepInValley);
        }

        return IsWatching && (--_stepsLeft == 0 || isLastChance || !double.IsFinite(iterate.Cost));
    }

    /// <summary>Puts X back, to be evaluated again, and allows this descent no more climbs.</summary>
    public void RestoreCheckpoint()
    {
        _checkpoint.Span.CopyTo(iterate.X);
        (_stepsLeft, _creepingStep) = (0, 0);
    }
}
