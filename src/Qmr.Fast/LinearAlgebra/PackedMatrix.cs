using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// The lower triangle of a symmetric matrix, packed by columns. Column j holds rows ⌊j/8⌋·8 up to the padded size, so
/// every vector is aligned and whole. Entries above the diagonal are scratch; rows past the size stay zero.
/// </summary>
internal readonly unsafe struct PackedMatrix
{
    public const int Block = 8;

    public PackedMatrix(Arena arena, int size)
    {
        Size = size;
        PaddedSize = checked(size + Block - 1) & -Block;
        Pointer = arena.Allocate<double>(Length);
    }

    public double* Pointer { get; }

    public int Size { get; }

    public int PaddedSize { get; }

    public long Length => PaddedSize * ((long)PaddedSize + Block) / 2;

    /// <summary>An entry on or below the diagonal.</summary>
    public ref double this[int row, int column] => ref Lower(column)[row - column];

    /// <summary>A pointer p with p[i] the entry in row i, for i from ⌊column/8⌋·8.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Column(nint column)
    {
        nint top = column & -Block;
        return Pointer + (column * (PaddedSize - top)) + (top * (top + Block) >> 1) - top;
    }

    /// <summary>A column from its diagonal entry down.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Lower(int column)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)Size, nameof(column));
        return new(Column(column) + column, Size - column);
    }

    /// <summary>The storage in pieces that fit a span; empty past the last.</summary>
    public Span<double> Part(int index)
    {
        const long PartLength = 1 << 27;
        return new(Pointer + (index * PartLength), (int)Math.Clamp(Length - (index * PartLength), 0, PartLength));
    }

    public void Clear() => System.Runtime.InteropServices.NativeMemory.Clear(Pointer, (nuint)Length * sizeof(double));

    public double Trace()
    {
        double trace = 0;
        for (int j = 0; j < Size; j++)
        {
            trace += Column(j)[j];
        }

        return trace;
    }

    /// <summary>Adds weight·u·vᵀ to the block whose corner is (row, column), as far as it lies in the triangle.</summary>
    public void AddOuterProduct(int row, int column, double weight, ReadOnlySpan<double> u, ReadOnlySpan<double> v)
    {
        for (int k = 0; k < v.Length; k++)
        {
            AddToColumn(row, column + k, weight * v[k], u);
        }
    }

    /// <summary>Adds weight·u to a column from the given row down, as far as it lies in the triangle.</summary>
    public void AddToColumn(int row, int column, double weight, ReadOnlySpan<double> u)
    {
        int above = Math.Max(0, column - row);
        if (above < u.Length)
        {
            Flat.AddScaled(weight, u[above..], Lower(column).Slice(row + above - column, u.Length - above));
        }
    }
}
