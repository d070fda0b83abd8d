using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// A column-major matrix in an arena. Columns are aligned and padded with zeros to whole vectors, and zero columns
/// follow up to a multiple of four.
/// </summary>
internal readonly unsafe struct ColumnMatrix<T>
    where T : unmanaged
{
    public ColumnMatrix(Arena arena, int rows, int columns)
    {
        Rows = rows;
        Columns = columns;

        // Columns a multiple of 1 kB apart would compete for the same cache sets.
        Stride = VectorWidth.Pad(rows);
        Stride += Stride * sizeof(T) % 1024 == 0 ? VectorWidth.Padding : 0;
        Pointer = arena.Allocate<T>((long)Stride * PaddedColumns);
    }

    public T* Pointer { get; }

    public int Rows { get; }

    public int Columns { get; }

    public nint Stride { get; }

    public int PaddedRows => (Rows + VectorWidth.Padding - 1) & -VectorWidth.Padding;

    public int PaddedColumns => (Columns + 3) & -4;

    public long Bytes => (long)Stride * Columns * sizeof(T);

    public ref T this[int row, int column] => ref Column(column)[row];

    public AlignedArray<T> Column(int column)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)Columns, nameof(column));
        return new(Pointer + (column * Stride), Rows);
    }
}
