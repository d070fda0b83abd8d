using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>Newton directions by conjugate gradients, solved no more exactly than the step deserves.</summary>
internal sealed class IterativeDirection(Iterate iterate, ConjugateGradientSystem system)
    : NewtonDirection(iterate, system)
{
    public override bool WasInterrupted => system.WasInterrupted;

    // The Newton step is itself only as good as the misfit allows or, with S, the last step: solve no better.
    protected override bool TrySolve(double damping, bool withCurvature, Precision precision)
    {
        double misfit = Iterate.Misfit, wanted = withCurvature ? Math.Min(misfit, Math.Sqrt(RelativeLength)) : misfit;
        double forcing = Math.Clamp(Math.Max(wanted, 1e-13 / (misfit + 1e-13)), 1e-5, 0.2);

        // A small residual hides a large error along the flat directions of an ill-conditioned matrix.
        forcing /= Math.Sqrt(Math.Clamp(Condition / 10, 1, 1e8));
        Flat.Scale(-1, Iterate.Gradient, Iterate.Direction);
        double left = system.SolveInexactly(Iterate.Direction, damping, forcing);
        RelativeLength = Flat.Norm(Iterate.Direction) / Iterate.Norm;

        // Meeting no negative curvature does not rule it out, so the staleness stays too large to prove a minimum.
        WasLifted = !system.DownwardDirection.IsEmpty;
        Staleness = (damping / Level) + Math.Max(left, 1e-6);
        return true;
    }

    // The test that failed has met such a direction already.
    protected override bool TryPointDownward(double damping, double ceiling, RandomStream random)
    {
        Flat.Scale(1 / Flat.Norm(system.DownwardDirection), system.DownwardDirection, Iterate.Direction);
        return true;
    }
}
