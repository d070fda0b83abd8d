using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds;

/// <summary>Chooses how to solve the Newton equations.</summary>
internal static class NewtonSystems
{
    // Reading one byte of the matrices takes as long as this many multiply-adds of the Gram matrix, or of its factor.
    // Fitted to the whole solves of bench/peers/linear_solvers.py, so they allow for the steps that reuse a factor.
    private const double GramPerByte = 6;
    private const double FactorPerByte = 2.2;

    private const double NewtonSteps = 7;
    private const double InexactNewtonSteps = 10;

    // Products in a whole solve, per unit of the square root of the condition number.
    private const double ProductsPerRootCondition = 20;

    // Data less well conditioned than random matrices slow conjugate gradients, and leave Cholesky as it is.
    private const double Caution = 1.25;

    // The ratio of singular values grows without bound as J becomes square, and is held from here on.
    private const double NearlySquare = 0.98;
    private const double RootConditionOfSquare = 100;

    // Small sets are mostly padding, which makes their bytes mean little; they factor in no time anyway.
    private const int SmallSystem = 256;

    /// <summary>The system of a Jacobian that could form the Newton matrix in full.</summary>
    public static NewtonSystem Create<TJacobian>(
        TJacobian jacobian, MatrixSet matrices, Workspace workspace, SolverOptions options)
        where TJacobian : Jacobian, INewtonMatrixSource =>
        IsIterative(matrices, options, workspace.Ranks)
            ? Iterative(jacobian, matrices, workspace, options)
            : new CholeskySystem(jacobian, matrices.ShapeAt(options.Rank), workspace);

    public static ConjugateGradientSystem Iterative(
        Jacobian jacobian, MatrixSet matrices, Workspace workspace, SolverOptions options) =>
        new(new NewtonProduct(jacobian, matrices, options.Rank, workspace), matrices.ShapeAt(options.Rank), workspace);

    /// <summary>Whether to use conjugate gradients. Every process that shares a problem gets the same answer.</summary>
    public static bool IsIterative(MatrixSet matrices, SolverOptions options, Ranks ranks)
    {
        if (matrices.Storage == Storage.Products)
        {
            return true;
        }

        // Only the default method makes do with inexact solves.
        if (options.LinearSolver != LinearSolver.Auto || options.Method != SolverMethod.Auto)
        {
            return options.LinearSolver == LinearSolver.ConjugateGradients;
        }

        (double count, double bytes) = ranks.Sum(matrices.Count, matrices.Bytes);
        double unknowns = (double)matrices.ColumnLength * options.Rank;
        return IsIterativeFaster(count, unknowns, bytes, storesRows: matrices.Storage == Storage.Entries, options.Rank);
    }

    /// <summary>Compares the costs of a whole solve, in bytes read.</summary>
    public static bool IsIterativeFaster(double count, double unknowns, double bytes, bool storesRows, int rank)
    {
        // The extreme singular values of a random J are in the ratio (1 + s)/(1 − s).
        double s = Math.Sqrt(unknowns / count), rootCondition = s < NearlySquare ? (1 + s) / (1 - s) : RootConditionOfSquare;
        double pass = bytes * rank, product = 2 * (storesRows ? sizeof(double) * count * unknowns : pass);
        double factoring = unknowns * unknowns * ((count / 2 / GramPerByte) + (unknowns / 6 / FactorPerByte));
        double iterating = (InexactNewtonSteps * pass) + (ProductsPerRootCondition * rootCondition * product);

        return unknowns > SmallSystem && Caution * iterating < NewtonSteps * (pass + factoring);
    }
}
