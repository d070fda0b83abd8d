using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// A few Gauss-Newton steps that may go uphill, undone unless they end lower than they began. Very unequal weights make
/// a narrow, curved valley, along which a line search only creeps; a full step leaves it, and the next ones return.
/// </summary>
internal sealed class Excursion(Iterate iterate, Arena arena)
{
    private const double CreepingStep = 0.2;

    // Once an excursion has paid, the valley is known to be there.
    private const double CreepingStepInValley = 0.7;
    private const int MostSteps = 5;

    private readonly AlignedArray<double> _origin = arena.Vector(iterate.Problem.Unknowns);
    private double _objective;
    private int _stepsLeft;
    private double _creepingStep;

    public bool IsUnderWay => _stepsLeft > 0;

    public void Reset() => (_stepsLeft, _creepingStep) = (0, CreepingStep);

    /// <summary>True if the full step should be taken in place of the line's lowest point, t.</summary>
    public bool TryBegin(Quartic line, double t)
    {
        // The linear model expects a full step to lower f by about −C1/2.
        if (!(t > 0 && t < _creepingStep && -line.C1 > 0.2 * iterate.Objective))
        {
            return false;
        }

        if (!IsUnderWay)
        {
            iterate.X.Span.CopyTo(_origin);
            (_objective, _stepsLeft) = (iterate.Objective, MostSteps);
        }

        return true;
    }

    /// <summary>Judges a new point. True if X was put back, and must be evaluated again.</summary>
    public bool TryAbandon(bool mustEnd)
    {
        if (IsUnderWay && iterate.Objective < _objective)
        {
            (_stepsLeft, _creepingStep) = (0, CreepingStepInValley);
        }

        if (!IsUnderWay || (--_stepsLeft > 0 && !mustEnd && double.IsFinite(iterate.Objective)))
        {
            return false;
        }

        _origin.Span.CopyTo(iterate.X);
        (_stepsLeft, _creepingStep) = (0, 0);
        return true;
    }
}
