using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

/// <summary>Chooses how to solve the Newton equations of a Jacobian that could form them in full.</summary>
internal static class NewtonSystems
{
    public static NewtonSystem Create<TJacobian>(
        TJacobian jacobian, MatrixSet matrices, Workspace workspace, SolverOptions options)
        where TJacobian : Jacobian, INewtonMatrixSource =>
        new CholeskySystem(jacobian, matrices, options.Rank, workspace);
}
