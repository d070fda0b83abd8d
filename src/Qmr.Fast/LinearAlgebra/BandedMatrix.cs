using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>A column-major matrix whose rows are cut into nearly equal bands of whole vectors.</summary>
/// <remarks>
/// A team gives each thread a run of consecutive items, so jobs that number their items band by band find their rows
/// in the cache that last held them. Moving a line between cores can cost more than reading it from memory, and a
/// prefetcher that runs past the end of a band moves many; so a matrix that is written often keeps its bands apart.
/// </remarks>
internal readonly unsafe struct BandedMatrix
{
    private const int MostBands = 8;
    private const int RowsPerBand = 512;

    // Bounds the partial sums of a transposed product, which live on the stack.
    private const int MostPartialSums = 8192;

    private readonly nint _bandLength;

    /// <summary>A new matrix of zeros, each band in memory of its own.</summary>
    public BandedMatrix(Arena arena, int rows, int columns)
    {
        (Rows, Columns, Count) = (rows, columns, BandsFor(rows, columns));
        int height = (VectorWidth.Pad(rows) + Count - 1) / Count, padded = (columns + 3) & -4;
        var storage = new ColumnMatrix<double>(arena, height, checked(Count * padded));
        Corner = storage.Pointer;
        (Stride, _bandLength) = (storage.Stride, storage.Stride * padded);
    }

    /// <summary>A view of an ordinary matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BandedMatrix(in ColumnMatrix<double> matrix)
    {
        Corner = matrix.Pointer;
        (Rows, Columns, Stride, Count) = (matrix.Rows, matrix.Columns, matrix.Stride, BandsFor(matrix.Rows, matrix.Columns));
    }

    /// <summary>The first row of the first column.</summary>
    public double* Corner { get; }

    public int Rows { get; }

    public int Columns { get; }

    public nint Stride { get; }

    /// <summary>The bands: a power of two that depends on the shape alone.</summary>
    public int Count { get; }

    public long Bytes => (long)Rows * Columns * sizeof(double);

    /// <summary>The first row of a band; of the band after the last, the rows with their padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public nint FirstRow(int band) =>
        ((((nint)Rows + VectorWidth.Padding - 1) / VectorWidth.Padding * band) >> int.TrailingZeroCount(Count))
        * VectorWidth.Padding;

    /// <summary>Where a row's first column lies. The rest of its band follows it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Address(int band, nint row) =>
        Corner + (_bandLength == 0 ? row : (band * _bandLength) + row - FirstRow(band));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Address(nint row)
    {
        int band = Count - 1;
        while (band > 0 && FirstRow(band) > row)
        {
            band--;
        }

        return Address(band, row);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int BandsFor(int rows, int columns)
    {
        int bands = rows < 256 || (long)rows * columns * sizeof(double) < Team.SharedWorkThreshold ? 1 : 2;
        while (bands > 1 && bands < MostBands && rows >= 2 * bands * RowsPerBand)
        {
            bands *= 2;
        }

        while (bands > 1 && (long)bands * columns > MostPartialSums)
        {
            bands /= 2;
        }

        return bands;
    }
}
