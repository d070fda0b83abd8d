using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>Tells a minimum from a saddle, and finds the way down from a saddle.</summary>
internal static class NegativeCurvature
{
    private const double DampingGrowth = 4;
    private const int InverseIterations = 40;

    /// <summary>
    /// With the curvature S at hand, returns false if H + S is positive semidefinite to rounding. Otherwise sets the
    /// iterate's direction to a unit vector near the eigenvector of its least eigenvalue.
    /// </summary>
    public static bool TryFind(Iterate iterate, RandomStream random)
    {
        NewtonSystem system = iterate.Jacobian.NewtonSystem;
        double level = system.Form(iterate.Terms(withCurvature: true, Precision.Exact), iterate.X);
        double bound = iterate.TypicalResidual * iterate.Problem.Weighting.TypicalNorm;
        double damping = (1e-9 * bound) + (1e-14 * level);
        if (!(damping > 0) || system.TryFactor(damping))
        {
            return false;
        }

        if (system is ConjugateGradientSystem iterative)
        {
            ReadOnlySpan<double> downward = iterative.DownwardDirection;
            Flat.Scale(1 / Flat.Norm(downward), downward, iterate.Direction);
            return true;
        }

        // ‖S‖ ≤ bound, so this ends; and the first damping that works is near enough for inverse iteration.
        do
        {
            damping *= DampingGrowth;
            if (!(damping < 100 * (bound + level)))
            {
                return false;
            }
        }
        while (!system.TryFactor(damping));

        Span<double> direction = iterate.Direction;
        random.FillSigned(direction);
        for (int k = 0; k < InverseIterations; k++)
        {
            system.Solve(direction);
            Flat.Scale(1 / Flat.Norm(direction), direction);
        }

        return true;
    }
}
