using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.Runtime;

namespace Qmr.Fast;

/// <summary>
/// Fills dense measurements one matrix at a time, so that a large set never exists twice. Matrices start as zero, and
/// only their Hermitian part is kept; for a real x, its real part. Threads may fill different matrices at once.
/// </summary>
public sealed class DenseBuilder : IDisposable
{
    private DenseMatrices? _matrices;

    /// <summary>Reserves the memory for all matrices.</summary>
    /// <param name="count">The number of matrices.</param>
    /// <param name="dimension">The rows, and columns, of each.</param>
    /// <param name="field">Whether x is real or complex.</param>
    /// <exception cref="InsufficientMemoryException">The matrices do not fit in memory.</exception>
    public DenseBuilder(int count, int dimension, Field field)
    {
        MatrixSet.CheckShape(count, dimension, field);
        _matrices = new DenseMatrices(count, dimension, field);
    }

    private DenseMatrices Matrices => _matrices ?? throw new ObjectDisposedException(nameof(DenseBuilder));

    /// <summary>Replaces one matrix.</summary>
    /// <exception cref="ArgumentException">The shape is wrong, or an entry is not finite.</exception>
    public void Set(int measurement, ReadOnlySpan2D<double> matrix) => Set<double>(measurement, matrix);

    /// <inheritdoc cref="Set(int, ReadOnlySpan2D{double})"/>
    public void Set(int measurement, ReadOnlySpan2D<Complex> matrix) => Set<Complex>(measurement, matrix);

    /// <summary>Adds to one entry of one matrix, for data that does not arrive a matrix at a time.</summary>
    /// <exception cref="ArgumentException">A position is out of range, or the value is not finite.</exception>
    public void Add(int measurement, int row, int column, Complex value)
    {
        DenseMatrices matrices = Matrices;
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)matrices.Dimension, nameof(row));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)matrices.Dimension, nameof(column));
        if (!Complex.IsFinite(value))
        {
            throw NotFinite(measurement, row, column, nameof(value));
        }

        matrices.Layout.AddEntry(matrices.Staging(measurement), row, column, value);
        GC.KeepAlive(matrices);
    }

    /// <summary>Finishes the measurements, which take over the memory. The builder cannot be used again.</summary>
    /// <param name="threads">Threads to rearrange the matrices with.</param>
    public Measurements Build(int threads = 1)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(threads, 1);
        DenseMatrices? matrices = Interlocked.Exchange(ref _matrices, null);
        ObjectDisposedException.ThrowIf(matrices is null, this);
        try
        {
            matrices.Interleave(threads);
            return new Measurements(matrices);
        }
        catch
        {
            matrices.Dispose();
            throw;
        }
    }

    /// <summary>Frees the memory, unless <see cref="Build"/> has handed it on.</summary>
    public void Dispose() => Interlocked.Exchange(ref _matrices, null)?.Dispose();

    private static ArgumentException NotFinite(int measurement, int row, int column, string name) =>
        new($"Entry [{row}, {column}] of matrix {measurement} is not finite.", name);

    private void Set<T>(int measurement, ReadOnlySpan2D<T> matrix)
        where T : unmanaged
    {
        DenseMatrices matrices = Matrices;
        int p = matrices.Dimension;
        if (matrix.Height != p || matrix.Width != p)
        {
            throw new ArgumentException($"matrix is {matrix.Height}×{matrix.Width}; it must be {p}×{p}.", nameof(matrix));
        }

        for (int row = 0; row < p; row++)
        {
            ReadOnlySpan<double> parts = MemoryMarshal.Cast<T, double>(matrix.GetRowSpan(row));
            if (Require.IndexOfNonFinite(parts) is >= 0 and int part)
            {
                throw NotFinite(measurement, row, part / (parts.Length / p), nameof(matrix));
            }
        }

        matrices.Layout.Pack(matrix, matrices.Staging(measurement));
        GC.KeepAlive(matrices);
    }
}
