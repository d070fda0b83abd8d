using System.Numerics;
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
        _matrices = new DenseMatrices(count, dimension, field, startsAsZero: true);
    }

    private DenseMatrices Matrices => _matrices ?? throw new ObjectDisposedException(nameof(DenseBuilder));

    /// <summary>Replaces one matrix.</summary>
    /// <exception cref="ArgumentException">The shape is wrong, or an entry is not finite.</exception>
    public void Set(int measurement, ReadOnlySpan2D<double> matrix) => Set(measurement, matrix, parts: 1);

    /// <inheritdoc cref="Set(int, ReadOnlySpan2D{double})"/>
    public unsafe void Set(int measurement, ReadOnlySpan2D<Complex> matrix)
    {
        if (matrix.IsEmpty)
        {
            Set(measurement, ReadOnlySpan2D<double>.Empty);
        }

        fixed (Complex* first = matrix.GetRowSpan(0), second = matrix.GetRowSpan(Math.Min(1, matrix.Height - 1)))
        {
            int gap = (int)Math.Max(second - first - matrix.Width, 0);
            Set(measurement, new ReadOnlySpan2D<double>(first, matrix.Height, 2 * matrix.Width, 2 * gap), parts: 2);
        }
    }

    /// <summary>Replaces one matrix by one in single precision: p×p reals, or p×2p with pairs (re, im).</summary>
    /// <inheritdoc cref="Set(int, ReadOnlySpan2D{double})"/>
    public void Set(int measurement, ReadOnlySpan2D<float> matrix) =>
        Set(measurement, matrix, parts: matrix.Width == 2 * Matrices.Dimension ? 2 : 1);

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
        return Measurements.Filled(matrices, new StagedSource(matrices), threads);
    }

    /// <summary>Frees the memory, unless <see cref="Build"/> has handed it on.</summary>
    public void Dispose() => Interlocked.Exchange(ref _matrices, null)?.Dispose();

    private static ArgumentException NotFinite(int measurement, int row, int column, string name) =>
        new($"Entry [{row}, {column}] of matrix {measurement} is not finite.", name);

    private void Set<T>(int measurement, ReadOnlySpan2D<T> matrix, int parts)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DenseMatrices matrices = Matrices;
        int p = matrices.Dimension;
        if (matrix.Height != p || matrix.Width != p * parts)
        {
            throw new ArgumentException(
                $"matrix is {matrix.Height}×{matrix.Width / parts}; it must be {p}×{p}.", nameof(matrix));
        }

        // Checked first, so that a refused matrix leaves the old one.
        for (int row = 0; row < p; row++)
        {
            if (Require.IndexOfNonFinite(matrix.GetRowSpan(row)) is >= 0 and int part)
            {
                throw NotFinite(measurement, row, part / parts, nameof(matrix));
            }
        }

        new PackedTriangle(matrices.Layout, matrices.Staging(measurement)).TryPack(matrix);
        GC.KeepAlive(matrices);
    }
}
