using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>
/// The order of the reals in one packed lower triangle: the order in which the row kernels read them.
/// </summary>
/// <remarks>
/// Rows come in panels of four (real) or two (complex), after a few single rows that make up the count. A panel holds
/// four reals for each column left of it, then its own small triangle row by row. A complex entry is (re, im), and a
/// diagonal entry is one real, so a Hermitian matrix takes p² reals.
/// </remarks>
internal readonly struct TriangleLayout(int dimension, bool isComplex)
{
    public int Dimension => dimension;

    public bool IsComplex => isComplex;

    public int PanelRows => isComplex ? 2 : 4;

    /// <summary>The single rows before the first panel.</summary>
    public int LeadingRows => dimension & (PanelRows - 1);

    /// <summary>A zero before the first entry, if that makes every panel begin and end at an even index.</summary>
    public int Padding { get; } = (isComplex ? dimension : (dimension + 1) >> 1) & 1;

    public long Length => EntriesAbove(dimension);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long EntriesAbove(int row) => Padding + Triangle(row);

    /// <summary>Where entry (row, column ≤ row) lies; its imaginary part follows it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int IndexOf(int row, int column) => Row(row).IndexOf(column);

    /// <summary>The entry at an index past the padding, and whether the index is that of its imaginary part.</summary>
    public (int Row, int Column, bool IsImaginary) Locate(int index)
    {
        int real = index - Padding, parts = isComplex ? 2 : 1;
        int row = (int)(isComplex ? Math.Sqrt(real) : (Math.Sqrt((8.0 * real) + 1) - 1) / 2);
        int top = Row(row).Split, offset = index - (int)EntriesAbove(top);
        if (offset < 4 * top)
        {
            return (top + (offset % 4 / parts), offset / 4, offset % parts == 1);
        }

        for (row = top, offset -= 4 * top; offset >= Triangle(row + 1 - top);)
        {
            row++;
        }

        offset -= (int)Triangle(row - top);
        return (row, top + (offset / parts), offset % parts == 1);
    }

    /// <summary>Adds one entry's share of the Hermitian part.</summary>
    public void AddEntry(Span<double> packed, int row, int column, Complex value)
    {
        int index = IndexOf(Math.Max(row, column), Math.Min(row, column));
        packed[index] += row == column ? value.Real : 0.5 * value.Real;
        if (isComplex && row != column)
        {
            packed[index + 1] += (row > column ? 0.5 : -0.5) * value.Imaginary;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Unpack(ReadOnlySpan<double> packed, HermitianMatrix matrix)
    {
        for (int j = 0; j < dimension; j++)
        {
            // Row j of the lower triangle is the conjugate of column j of the upper one.
            RowPlaces places = Row(j);
            Span<double> column = matrix.Column(j);
            for (int k = 0; k < j; k++)
            {
                int index = places.IndexOf(k);
                column[k] = packed[index];
                if (isComplex)
                {
                    column[dimension + k] = -packed[index + 1];
                }
            }

            column[j] = packed[places.IndexOf(j)];
        }

        matrix.MirrorUpperTriangle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Triangle(int rows) => isComplex ? (long)rows * rows : (long)rows * (rows + 1) >> 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RowPlaces Row(int row)
    {
        int parts = isComplex ? 2 : 1;
        int top = row < LeadingRows ? 0 : row - ((row - LeadingRows) & (PanelRows - 1));
        int start = (int)EntriesAbove(top);
        return new(start + (parts * (row - top)), top, start + (4 * top) + (int)Triangle(row - top), parts);
    }

    /// <summary>Columns before Split lie four apart from Start; the rest lie together from Tail.</summary>
    public readonly record struct RowPlaces(int Start, int Split, int Tail, int Parts)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int IndexOf(int column) => column < Split ? Start + (4 * column) : Tail + (Parts * (column - Split));
    }
}
