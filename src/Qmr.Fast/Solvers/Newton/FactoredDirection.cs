using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>Newton directions from a factorisation, with the damping raised until there is one.</summary>
internal sealed class FactoredDirection(Iterate iterate, NewtonSystem system, Arena arena)
    : NewtonDirection(iterate, system, arena)
{
    // A factor this near the current matrix gives the last, tiny step to three digits.
    private const double ReusableStaleness = 1e-3;

    // Raising begins this far above the damping that failed, and this far below the one that last worked.
    private const double Margin = 4;

    // A negative eigenvalue of H + S is seldom less than this share of ‖g‖/‖x‖.
    private const double LikelyCurvature = 0.1;

    // The first tries stay close, for a long step; later ones stride, to bound their number.
    private const double FirstGrowth = 3;
    private const double GrowthAcceleration = 1.3;

    // With a damping within this factor of the least eigenvalue, so many inverse iterations find its eigenvector.
    private const double EigenvalueBracket = 4;
    private const int InverseIterations = 40;

    private readonly NewtonSystem _system = system;

    // Weights that follow the iterate change the matrix however little x moves.
    private readonly bool _mayReuse = iterate.Objective.IsFixed;
    private double _lastRaised;
    private int _revision;

    public override void Reset()
    {
        _lastRaised = 0;
        base.Reset();
    }

    public override bool TryReuseFactor()
    {
        bool isCurrent = _mayReuse && Staleness < ReusableStaleness && _revision == Iterate.Domain.Revision;
        if (isCurrent)
        {
            FindDirection();
        }

        return isCurrent;
    }

    public override void Solve(Span<double> v) => _system.Solve(v);

    protected override bool TrySolve(double damping, bool withCurvature, Precision precision)
    {
        _revision = Iterate.Domain.Revision;
        WasDampingRaised = !_system.TryFactor(damping);
        bool mayRaise = withCurvature || precision == Precision.Exact;
        if (WasDampingRaised && !(mayRaise && TryRaise(ref damping, withCurvature)))
        {
            return false;
        }

        Staleness = (damping / Level) + (precision == Precision.Coarse ? Flat.CoarseEpsilon : Flat.Epsilon);
        FindDirection();
        return true;
    }

    protected override bool TryPointDownward(double damping, double ceiling, RandomStream random)
    {
        NewtonSystem exact = Iterate.Jacobian.NewtonSystem;
        damping *= EigenvalueBracket;
        if (!exact.TryFactorRaising(ref damping, new DampingLadder(EigenvalueBracket, Ceiling: ceiling)))
        {
            return false;
        }

        Span<double> direction = Iterate.Direction;
        random.FillSigned(direction);
        for (int k = 0; k < InverseIterations; k++)
        {
            exact.Solve(direction);
            Flat.Scale(1 / Flat.Norm(direction), direction);
        }

        return true;
    }

    private bool TryRaise(ref double damping, bool withCurvature)
    {
        double guess = withCurvature ? LikelyCurvature * (Iterate.GradientNorm / Iterate.Norm) : 0;
        damping = Math.Max(
            Math.Max(Margin * damping, Math.Max(_lastRaised / Margin, guess)), NewtonSystem.RoundingDamping * Level);
        bool isFactored =
            _system.TryFactorRaising(ref damping, new DampingLadder(FirstGrowth, Acceleration: GrowthAcceleration));
        _lastRaised = isFactored ? damping : _lastRaised;
        return isFactored;
    }
}
