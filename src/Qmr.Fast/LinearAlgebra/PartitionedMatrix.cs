using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>A column-major matrix whose rows are cut into nearly equal partitions of whole vectors.</summary>
/// <remarks>
/// A team gives each thread a run of consecutive items, so jobs that number their items partition by partition find
/// their rows in the cache that last held them. Moving a line between cores can cost more than reading it from memory,
/// and a prefetcher that runs past the end of a partition moves many; so a matrix that is written often keeps its
/// partitions apart.
/// </remarks>
internal readonly unsafe struct PartitionedMatrix
{
    private const int MostPartitions = 8;
    private const int RowsPerPartition = 512;

    // Bounds the partial sums of a transposed product, which live on the stack.
    private const int MostPartialSums = 8192;

    private readonly nint _partitionLength;

    /// <summary>A new matrix of zeros, each partition in memory of its own.</summary>
    public PartitionedMatrix(Arena arena, int rows, int columns)
    {
        (Rows, Columns, Count) = (rows, columns, PartitionsFor(rows, columns));
        int height = (VectorWidth.Pad(rows) + Count - 1) / Count, padded = (columns + 3) & -4;
        var storage = new ColumnMatrix<double>(arena, height, checked(Count * padded));
        Corner = storage.Pointer;
        (Stride, _partitionLength) = (storage.Stride, storage.Stride * padded);
    }

    /// <summary>A view of an ordinary matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PartitionedMatrix(in ColumnMatrix<double> matrix)
    {
        Corner = matrix.Pointer;
        (Rows, Columns, Stride, Count) =
            (matrix.Rows, matrix.Columns, matrix.Stride, PartitionsFor(matrix.Rows, matrix.Columns));
    }

    /// <summary>The first row of the first column.</summary>
    public double* Corner { get; }

    public int Rows { get; }

    public int Columns { get; }

    public nint Stride { get; }

    /// <summary>The partitions: a power of two that depends on the shape alone.</summary>
    public int Count { get; }

    public long Bytes => (long)Rows * Columns * sizeof(double);

    /// <summary>The first row of a partition; of the partition after the last, the rows with their padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public nint FirstRow(int partition) =>
        ((((nint)Rows + VectorWidth.Padding - 1) / VectorWidth.Padding * partition) >> int.TrailingZeroCount(Count))
        * VectorWidth.Padding;

    /// <summary>Where a row's first column lies. The rest of its partition follows it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Address(int partition, nint row) =>
        Corner + (_partitionLength == 0 ? row : (partition * _partitionLength) + row - FirstRow(partition));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Address(nint row)
    {
        int partition = Count - 1;
        while (partition > 0 && FirstRow(partition) > row)
        {
            partition--;
        }

        return Address(partition, row);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int PartitionsFor(int rows, int columns)
    {
        int partitions = rows < 256 || (long)rows * columns * sizeof(double) < Team.SharedWorkThreshold ? 1 : 2;
        while (partitions > 1 && partitions < MostPartitions && rows >= 2 * partitions * RowsPerPartition)
        {
            partitions *= 2;
        }

        while (partitions > 1 && (long)partitions * columns > MostPartialSums)
        {
            partitions /= 2;
        }

        return partitions;
    }
}
