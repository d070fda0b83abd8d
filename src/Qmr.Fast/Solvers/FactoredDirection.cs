using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>Newton directions from a factorisation, with the damping raised until there is one.</summary>
internal sealed class FactoredDirection(Iterate iterate, NewtonSystem system) : NewtonDirection(iterate, system)
{
    private const double DampingGrowth = 4;
    private const int InverseIterations = 40;

    private readonly NewtonSystem _system = system;
    private double _lastLift;

    public override void Reset()
    {
        _lastLift = 0;
        base.Reset();
    }

    public override bool TryReuseFactor()
    {
        // A robust loss changes the weights however little x moves.
        bool isCurrent = Staleness < 1e-3 && !Iterate.Problem.IsRobust;
        if (isCurrent)
        {
            Solve();
        }

        return isCurrent;
    }

    protected override bool TrySolve(double damping, bool withCurvature, Precision precision)
    {
        WasLifted = !_system.TryFactor(damping);
        bool mayLift = withCurvature || precision == Precision.Exact;
        double guess = withCurvature ? 0.1 * (Iterate.GradientNorm / Iterate.Norm) : 0;
        if (WasLifted && !(mayLift && TryLift(ref damping, guess)))
        {
            return false;
        }

        Staleness = (damping / Level) + (precision == Precision.Coarse ? Flat.CoarseEpsilon : Flat.Epsilon);
        Solve();
        return true;
    }

    // The first damping that works is near enough to the least eigenvalue for inverse iteration.
    protected override bool TryPointDownward(double damping, double ceiling, RandomStream random)
    {
        NewtonSystem exact = Iterate.Jacobian.NewtonSystem;
        do
        {
            damping *= DampingGrowth;
            if (!(damping < ceiling))
            {
                return false;
            }
        }
        while (!exact.TryFactor(damping));

        Span<double> direction = Iterate.Direction;
        random.FillSigned(direction);
        for (int k = 0; k < InverseIterations; k++)
        {
            exact.Solve(direction);
            Flat.Scale(1 / Flat.Norm(direction), direction);
        }

        return true;
    }

    private void Solve()
    {
        Flat.Scale(-1, Iterate.Gradient, Iterate.Direction);
        _system.Solve(Iterate.Direction);
        RelativeLength = Flat.Norm(Iterate.Direction) / Iterate.Norm;
    }

    private bool TryLift(ref double damping, double guess)
    {
        damping = Math.Max(Math.Max(4 * damping, Math.Max(_lastLift / 4, guess)), 1e-14 * Level);
        for (double growth = 3; !_system.TryFactor(damping); growth *= 1.3)
        {
            damping *= growth;
            if (!(damping is > 0 and < double.PositiveInfinity))
            {
                return false;
            }
        }

        _lastLift = damping;
        return true;
    }
}
