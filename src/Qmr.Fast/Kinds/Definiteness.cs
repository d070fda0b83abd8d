using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

/// <summary>Looks for matrices that can give a negative value.</summary>
internal static class Definiteness
{
    // As a share of ‖Aᵢ‖: what rounding to single precision can take from a semidefinite matrix.
    private const double Rounding = 1e-5;

    // Factoring every matrix costs about p passes, so it is done only within these operations and stored entries.
    private const double MostWork = 3e8;
    private const double MostEntries = 1e7;

    /// <summary>The first matrix that is found not to be positive semidefinite, or −1.</summary>
    public static int FindIndefinite(MatrixSet matrices, ReadOnlySpan<bool> isExempt)
    {
        if (matrices.Storage is Storage.Factors or Storage.Products)
        {
            return -1;
        }

        int size = matrices.ColumnLength;
        double entries = (double)matrices.Count * size * size;
        double[]? full = entries <= MostEntries && entries * size <= MostWork ? ReadAll(matrices) : null;
        for (int i = 0; i < matrices.Count; i++)
        {
            // A semidefinite matrix has tr A ≥ ‖A‖ and 1ᵀA1 ≥ 0.
            double slack = Rounding * matrices.Norms[i];
            bool isIndefinite = matrices.Traces[i] < matrices.Norms[i] - slack
                || matrices.FlatValues[i] < -slack * matrices.Dimension
                || (full is not null && slack > 0
                    && !TryFactor(full.AsSpan(i * size * size, size * size), size, slack));
            if (isIndefinite && (isExempt.IsEmpty || !isExempt[i]))
            {
                return i;
            }
        }

        return -1;
    }

    // The lower triangles in real coordinates, row-major. The rows of J at a unit vector are one column of each.
    private static double[] ReadAll(MatrixSet matrices)
    {
        using var workspace = new Workspace(threads: 1);
        int size = matrices.ColumnLength;
        double[] full = new double[matrices.Count * size * size];
        (AlignedArray<double> unit, AlignedArray<double> entries) =
            (workspace.Arena.Vector(size), workspace.Arena.Vector(matrices.Count));
        Jacobian jacobian =
            matrices.CreateJacobian(workspace, new() { LinearSolver = LinearSolver.ConjugateGradients });
        for (int row = 0; row < size; row++)
        {
            unit[row] = 1;
            jacobian.Run(Pass.Evaluate(unit, entries, Precision.Exact));
            unit[row] = 0;
            for (int column = 0; column <= row; column++)
            {
                jacobian.CopyColumn(column, unit, entries);
                for (int i = 0; i < entries.Length; i++)
                {
                    full[(((i * size) + row) * size) + column] = entries[i];
                }
            }
        }

        return full;
    }

    // Cholesky's method on matrix + shift·I, in place.
    private static bool TryFactor(Span<double> matrix, int size, double shift)
    {
        for (int j = 0; j < size; j++)
        {
            Span<double> row = matrix.Slice(j * size, j + 1);
            for (int k = 0; k < j; k++)
            {
                row[k] = (row[k] - Flat.Dot(row[..k], matrix.Slice(k * size, k))) / matrix[(k * size) + k];
            }

            row[j] = Math.Sqrt(row[j] + shift - Flat.SquaredNorm(row[..j]));
            if (!(row[j] > 0))
            {
                return false;
            }
        }

        return true;
    }
}
