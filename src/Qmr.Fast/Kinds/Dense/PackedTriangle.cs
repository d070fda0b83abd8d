using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>Room for the Hermitian part of one matrix, in the order of a <see cref="TriangleLayout"/>.</summary>
internal readonly unsafe ref struct PackedTriangle(TriangleLayout layout, Span<double> values)
{
    private const int BytesAhead = 2048;

    public Span<double> Values { get; } = values;

    /// <summary>Writes the Hermitian part of a matrix of floats or doubles, or for a real x its real part.</summary>
    /// <param name="matrix">p×p reals, or p×2p of which each pair is a complex number.</param>
    /// <returns>False if an entry is not finite; the values are then garbage.</returns>
    public bool TryPack<T>(ReadOnlySpan2D<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int p = layout.Dimension;
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Height, p);
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Width, matrix.Width == p ? p : 2 * p);
        ArgumentOutOfRangeException.ThrowIfNotEqual(Values.Length, layout.Length);
        fixed (T* first = &matrix.DangerousGetReference(), second = matrix.GetRowSpan(Math.Min(1, p - 1)))
        {
            fixed (double* packed = Values)
            {
                return Pack(layout, first, (nint)(second - first), matrix.Width / p, packed) == 0;
            }
        }
    }

    // Rows are read once, in order. What lies right of the diagonal waits in its place for its mirror image. Returns
    // the sum of zero times every entry, which is NaN if one is not finite.
    [MethodImpl(AggressiveOptimization)]
    private static double Pack<T>(TriangleLayout layout, T* matrix, nint pitch, int parts, double* packed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(typeof(T) == typeof(float) || typeof(T) == typeof(double));
        int p = layout.Dimension, rows = layout.PanelRows;
        int leading = layout.IsComplex == (parts == 2) ? layout.LeadingRows : p;
        packed[0] = 0;
        double check = PackEntries(layout, matrix, pitch, parts, packed, 0, leading, 0, leading);
        for (int top = leading; top < p; top += rows)
        {
            T* row = matrix + (top * pitch);
            T* ahead = (T*)((byte*)(row + (rows * pitch)) + BytesAhead);
            double* panel = packed + layout.EntriesAbove(top);
            check += layout.IsComplex
                ? AddComplexRows(row + (2 * leading), pitch, panel + (4 * leading), top - leading, ahead)
                : AddRealRows(row + leading, pitch, panel + (4 * leading), top - leading, ahead);
            check += leading > 0 ? PackEntries(layout, matrix, pitch, parts, packed, top, top + rows, 0, leading) : 0;
            check += layout.IsComplex
                ? PackEntries(layout, matrix, pitch, parts, packed, top, top + rows, top, top + rows)
                : PackRealCorner(row + top, pitch, panel + (4 * top));
            ahead += (top - leading) * rows * parts;
            Prefetch(ref ahead, parts * rows * rows);
            SpreadRows(layout, row, pitch, top, packed, ahead);
        }

        return check;
    }

    // Rows [top, bottom) of the lower triangle in columns [left, right), an entry at a time.
    [MethodImpl(AggressiveOptimization)]
    private static double PackEntries<T>(
        TriangleLayout layout, T* matrix, nint pitch, int parts, double* packed,
        int top, int bottom, int left, int right)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double check = 0;
        for (int j = top; j < bottom; j++)
        {
            TriangleLayout.RowPlaces places = layout.Row(j);
            for (int k = left; k < right && k <= j; k++)
            {
                T* lower = matrix + (j * pitch) + (k * parts), upper = matrix + (k * pitch) + (j * parts);
                double real = j == k ? double.CreateTruncating(*lower) : Half(*lower) + Half(*upper);
                double imaginary = parts == 2 ? Half(lower[1]) - Half(upper[1]) : 0;
                double* target = packed + places.IndexOf(k);
                *target = real;
                if (layout.IsComplex && k < j)
                {
                    target[1] = imaginary;
                }

                check += (0 * real) + (0 * imaginary);
            }
        }

        return check;
    }

    [MethodImpl(AggressiveOptimization)]
    private static double PackRealCorner<T>(T* a, nint pitch, double* target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T* b = a + pitch, c = b + pitch, d = c + pitch;
        double b0 = Half(b[0]) + Half(a[1]), c0 = Half(c[0]) + Half(a[2]), c1 = Half(c[1]) + Half(b[2]);
        double d0 = Half(d[0]) + Half(a[3]), d1 = Half(d[1]) + Half(b[3]), d2 = Half(d[2]) + Half(c[3]);
        Vector256<double> first =
            Vector256.Create(double.CreateTruncating(a[0]), b0, double.CreateTruncating(b[1]), c0);
        Vector256<double> second = Vector256.Create(c1, double.CreateTruncating(c[2]), d0, d1);
        first.Store(target);
        second.Store(target + 4);
        (target[8], target[9]) = (d2, double.CreateTruncating(d[3]));
        return Vector256.Sum((first * 0.0) + (second * 0.0)) + (0 * d2) + (0 * target[9]);
    }

    [MethodImpl(AggressiveInlining)]
    private static double Half<T>(T value)
        where T : IFloatingPointIeee754<T> => 0.5 * double.CreateTruncating(value);

    // A panel's rows right of its corner are, conjugated, columns of the panels below.
    [MethodImpl(AggressiveOptimization)]
    private static void SpreadRows<T>(TriangleLayout layout, T* row, nint pitch, int top, double* packed, T* ahead)
        where T : unmanaged
    {
        (int rows, int parts) = layout.IsComplex ? (2, 2) : (4, 1);
        Vector256<double> half = layout.IsComplex ? Vector256.Create(0.5, -0.5, 0.5, -0.5) : Vector256.Create(0.5);
        double* target = packed + layout.EntriesAbove(top + rows) + (4 * top);
        nint corner = layout.IsComplex ? 4 : 10, end = layout.Dimension;
        for (nint below = top + rows; below < end; target += (4 * below) + corner, below += rows)
        {
            T* source = row + (below * parts);

            // These places lie too far apart for the hardware to foresee, so ask now for the next panel's.
            double* next = target + (4 * rows) + 2;
            Prefetch(ref next, 4 * rows);
            (Load(source) * half).Store(target);
            (Load(source + pitch) * half).Store(target + 4);
            Prefetch(ref ahead, parts * rows * rows);
            if (!layout.IsComplex)
            {
                (Load(source + (2 * pitch)) * half).Store(target + 8);
                (Load(source + (3 * pitch)) * half).Store(target + 12);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static double AddRealRows<T>(T* row, nint pitch, double* target, int columns, T* ahead)
        where T : unmanaged
    {
        Vector256<double> check = default;
        for (T* end = row + columns; row < end; row += 4, target += 16)
        {
            Prefetch(ref ahead, 16);
            Vector256<ulong> a = Load(row, row + (2 * pitch)).AsUInt64();
            Vector256<ulong> b = Load(row + pitch, row + (3 * pitch)).AsUInt64();
            Vector256<ulong> c = Load(row + 2, row + 2 + (2 * pitch)).AsUInt64();
            Vector256<ulong> d = Load(row + 2 + pitch, row + 2 + (3 * pitch)).AsUInt64();
            check |= AddHalf(Zips.Of(a, b, upper: false).AsDouble(), target);
            check |= AddHalf(Zips.Of(a, b, upper: true).AsDouble(), target + 4);
            check |= AddHalf(Zips.Of(c, d, upper: false).AsDouble(), target + 8);
            check |= AddHalf(Zips.Of(c, d, upper: true).AsDouble(), target + 12);
        }

        return Vector256.Sum(check);
    }

    [MethodImpl(AggressiveOptimization)]
    private static double AddComplexRows<T>(T* row, nint pitch, double* target, int columns, T* ahead)
        where T : unmanaged
    {
        Vector256<double> check = default;
        for (T* end = row + (2 * columns); row < end; row += 4, target += 8)
        {
            Prefetch(ref ahead, 8);
            check |= AddHalf(Load(row, row + pitch), target);
            check |= AddHalf(Load(row + 2, row + 2 + pitch), target + 4);
        }

        return Vector256.Sum(check);
    }

    // Returns zeros, or NaN where the sum is not finite.
    [MethodImpl(AggressiveInlining)]
    private static Vector256<double> AddHalf(Vector256<double> entries, double* target)
    {
        Vector256<double> sum = (entries * 0.5) + Vector256.Load(target);
        sum.Store(target);
        return sum * 0.0;
    }

    // The rows of the next panel are fetched in order, as fast as this panel's are used.
    [MethodImpl(AggressiveInlining)]
    private static void Prefetch<T>(ref T* ahead, int used)
        where T : unmanaged
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(ahead);
            Sse.Prefetch0(ahead + (used / 2));
        }

        ahead += used;
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector256<double> Load<T>(T* four)
        where T : unmanaged => typeof(T) == typeof(double)
        ? Vector256.Load((double*)four)
        : Vector256.WidenLower(Vector128.Load((float*)four).ToVector256Unsafe());

    [MethodImpl(AggressiveInlining)]
    private static Vector256<double> Load<T>(T* pair, T* otherPair)
        where T : unmanaged => typeof(T) == typeof(double)
        ? Vector256.Create(Vector128.Load((double*)pair), Vector128.Load((double*)otherPair))
        : Vector256.WidenLower(
            Vector128.Create(Unsafe.ReadUnaligned<ulong>(pair), Unsafe.ReadUnaligned<ulong>(otherPair))
                .AsSingle().ToVector256Unsafe());
}
