using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Sparse;

namespace Qmr.Fast;

public sealed partial class Measurements
{
    /// <summary>
    /// Sparse matrices, such as the meters of a power grid. Entries at one position are summed, and only the Hermitian
    /// part of each matrix is kept; for a real x, its real part. So give both triangles of a Hermitian matrix.
    /// </summary>
    /// <remarks>
    /// The measurements take memory in proportion to the entries. A solver adds a sparse Cholesky factor, whose size
    /// depends on which unknowns are measured together; it is ordered and laid out once, when the solver is built.
    /// </remarks>
    /// <param name="entries">The entries of all the matrices, in any order.</param>
    /// <param name="count">The number of matrices. One without entries is zero.</param>
    /// <param name="dimension">The rows, and columns, of each.</param>
    /// <param name="field">Whether x is real or complex.</param>
    /// <exception cref="ArgumentException">A position is out of range, or a value is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">The matrices do not fit in memory.</exception>
    public static Measurements Sparse(ReadOnlySpan<SparseEntry> entries, int count, int dimension, Field field)
    {
        MatrixSet.CheckShape(count, dimension, field);
        return new Measurements(new SparseMatrices(new MergedEntries(entries, count, dimension, field)));
    }
}
