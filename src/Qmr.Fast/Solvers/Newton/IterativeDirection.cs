using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>Newton directions solved no more exactly than the step deserves.</summary>
internal sealed class IterativeDirection(Iterate iterate, NewtonSystem system, IInexactSolver solver, Arena arena)
    : NewtonDirection(iterate, system, arena)
{
    // The forcing term's range: a looser solve is no Newton step, and a tighter one costs more than a fresh matrix.
    private const double LoosestForcing = 0.2;
    private const double TightestForcing = 1e-5;

    // No step needs to take the misfit below this.
    private const double RoundingMisfit = 1e-13;

    // A small residual hides a large error along the flat directions, once the condition number passes this.
    private const double HarmlessCondition = 10;
    private const double MostTightening = 1e8;

    // Meeting no negative curvature does not rule it out, so the staleness stays too large to prove a minimum.
    private const double LeastStaleness = 1e-6;

    private double _damping;
    private double _forcing;
    private double _left;

    public override bool WasInterrupted => solver.WasInterrupted;

    public override void Solve(Span<double> v) => _left = Math.Max(_left, solver.SolveInexactly(v, _damping, _forcing));

    // The Newton step is itself only as good as the misfit allows or, with S, the last step: solve no better.
    protected override bool TrySolve(double damping, bool withCurvature, Precision precision)
    {
        double misfit = Iterate.Misfit, wanted = withCurvature ? Math.Min(misfit, Math.Sqrt(RelativeLength)) : misfit;
        double forcing =
            Math.Clamp(Math.Max(wanted, RoundingMisfit / (misfit + RoundingMisfit)), TightestForcing, LoosestForcing);
        forcing /= Math.Sqrt(Math.Clamp(Condition / HarmlessCondition, 1, MostTightening));

        (_damping, _forcing, _left) = (damping, forcing, 0);
        FindDirection();
        WasDampingRaised = !solver.DownwardDirection.IsEmpty;
        Staleness = (damping / Level) + Math.Max(_left, LeastStaleness);
        return true;
    }

    // The test that failed has met such a direction already.
    protected override bool TryPointDownward(double damping, double ceiling, RandomStream random)
    {
        Flat.Scale(1 / Flat.Norm(solver.DownwardDirection), solver.DownwardDirection, Iterate.Direction);
        return true;
    }
}
