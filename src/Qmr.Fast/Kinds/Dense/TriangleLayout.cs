using System.Numerics;
using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance;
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

    public long Length => EntriesAbove(dimension);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long EntriesAbove(int row) => isComplex ? (long)row * row : (long)row * (row + 1) >> 1;

    /// <summary>Where entry (row, column ≤ row) lies; its imaginary part follows it.</summary>
    public int IndexOf(int row, int column) => Row(row).IndexOf(column);

    /// <summary>Writes the Hermitian part of a matrix of doubles or complex numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Pack<T>(ReadOnlySpan2D<T> matrix, Span<double> packed)
        where T : unmanaged
    {
        for (int j = 0; j < dimension; j++)
        {
            RowPlaces places = Row(j);
            ReadOnlySpan<T> row = matrix.GetRowSpan(j);
            for (int k = 0; k < j; k++)
            {
                Complex lower = AsComplex(row[k]), upper = AsComplex(matrix[k, j]);
                int index = places.IndexOf(k);
                packed[index] = (0.5 * lower.Real) + (0.5 * upper.Real);
                if (isComplex)
                {
                    packed[index + 1] = (0.5 * lower.Imaginary) - (0.5 * upper.Imaginary);
                }
            }

            packed[places.IndexOf(j)] = AsComplex(row[j]).Real;
        }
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

    /// <summary>The Frobenius norm, the trace and the sum of all entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Norm, double Trace, double Sum) Summarise(ReadOnlySpan<double> packed)
    {
        double trace = 0, diagonalSquares = 0, lowerSum = 0;
        for (int j = 0; j < dimension; j++)
        {
            RowPlaces places = Row(j);
            double diagonal = packed[places.IndexOf(j)];
            trace += diagonal;
            diagonalSquares += diagonal * diagonal;
            for (int k = places.Split; k < j; k++)
            {
                lowerSum += packed[places.IndexOf(k)];
            }

            if (places.Split == j)
            {
                lowerSum += SumRealParts(packed.Slice(places.Start, 4 * j));
            }
        }

        return (Math.Sqrt((2 * Flat.SquaredNorm(packed)) - diagonalSquares), trace, trace + (2 * lowerSum));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Complex AsComplex<T>(T value)
        where T : unmanaged =>
        typeof(T) == typeof(double) ? Unsafe.BitCast<T, double>(value) : Unsafe.BitCast<T, Complex>(value);

    private double SumRealParts(ReadOnlySpan<double> panel)
    {
        double first = 0, second = 0, third = 0, fourth = 0;
        for (int i = 0; i < panel.Length; i += 4)
        {
            (first, second) = (first + panel[i], second + panel[i + 1]);
            (third, fourth) = (third + panel[i + 2], fourth + panel[i + 3]);
        }

        return first + third + (isComplex ? 0 : second + fourth);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RowPlaces Row(int row)
    {
        int parts = isComplex ? 2 : 1;
        int top = row < LeadingRows ? 0 : row - ((row - LeadingRows) & (PanelRows - 1));
        int start = (int)EntriesAbove(top);
        return new(start + (parts * (row - top)), top, start + (4 * top) + (int)EntriesAbove(row - top), parts);
    }

    // Columns before Split lie four apart from Start; the rest lie together from Tail.
    private readonly record struct RowPlaces(int Start, int Split, int Tail, int Parts)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int IndexOf(int column) => column < Split ? Start + (4 * column) : Tail + (Parts * (column - Split));
    }
}
