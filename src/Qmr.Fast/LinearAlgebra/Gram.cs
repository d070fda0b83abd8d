using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// Sums of rank-one terms, H ← H + factor·Σᵢ lᵢrᵢᵀ over the rows of two matrices, in register tiles. Rows lie across
/// the lanes, so each entry of a tile is a dot product of two columns.
/// </summary>
internal static unsafe class Gram
{
    // The panel passes by each strip once, so strips are as wide as leaves every thread several.
    private const int NarrowestStrip = 12;
    private const int WidestStrip = 48;
    private const int StripsPerThread = 5;
    private const int TallestPanelBytes = 4096;
    private const int CacheBytes = 768 << 10;

    /// <summary>
    /// The height of equal panels that cover the rows: small enough for the second-level cache, unless that would leave
    /// the tiles too short to pay for their horizontal sums.
    /// </summary>
    public static int PanelRows<T>(int rows, int columns)
        where T : unmanaged
    {
        int most = Math.Clamp(CacheBytes / columns, TallestPanelBytes / 2, TallestPanelBytes) / sizeof(T);
        int panels = ((rows - 1) / most) + 1;
        return VectorWidth.Pad(((rows - 1) / panels) + 1);
    }

    /// <summary>Adds the lower triangle of factor·leftᵀ·right, using the first <paramref name="rows"/> rows.</summary>
    /// <remarks>
    /// Past those rows, up to a whole vector, one side must be zero and the other finite. A job passes no team.
    /// </remarks>
    public static void Add<T>(
        in ColumnMatrix<T> left, in ColumnMatrix<T> right, int rows, double factor, in PackedMatrix sum, Team? team)
        where T : unmanaged
    {
        Require.Length(left.Columns, sum.Size, nameof(left));
        Require.Length(right.Columns, sum.Size, nameof(right));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rows, Math.Min(left.Rows, right.Rows));
        Debug.Assert(rows > 0 && Contract.IsAligned(left.Pointer) && Contract.IsAligned(right.Pointer));
        Debug.Assert(Contract.IsAligned(sum.Pointer));
        int share = sum.Size / (StripsPerThread * (team?.Size ?? 1));
        int width = Math.Clamp(share - (share % NarrowestStrip), NarrowestStrip, WidestStrip);
        var strip = new Strip<T>(left, right, rows, factor, sum, width);
        int strips = strip.Count;
        team?.Run<Strip<T>, T>(strip, strips, (long)rows * sum.Size * sum.Size * sizeof(T) / 12);
        for (int item = 0; team is null && item < strips; item++)
        {
            VectorWidth.Run<Strip<T>, T>(ref strip, item);
        }
    }

    // One item is a strip of columns of the sum, walked down in tiles of 4 rows by 3 or 6 columns.
    private readonly struct Strip<T>(
        ColumnMatrix<T> left, ColumnMatrix<T> right, int rows, double factor, PackedMatrix sum, int width) : IKernel<T>
        where T : unmanaged
    {
        public int Count => (sum.Size + width - 1) / width;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            Debug.Assert(item >= 0 && item < Count && width <= WidestStrip);

            // Long and short strips alternate, so that equal runs of items are equal work.
            int first = (item % 2 == 0 ? item / 2 : Count - 1 - (item / 2)) * width, size = sum.Size;
            double** targets = stackalloc double*[WidestStrip];
            for (int j = first; j < Math.Min(first + width, size); j++)
            {
                targets[j - first] = sum.Column(j);
            }

            nint aStride = left.Stride, bStride = right.Stride;
            for (int i = first; i < size; i += 4)
            {
                T* a = left.Pointer + (i * aStride);
                int j = first, end = Math.Min(Math.Min(first + width, size), i + 4);
                for (; TSimd.HasManyRegisters && end - j > 3 && j + 6 <= size; j += 6)
                {
                    Tile<TSimd, TVector, Wide>(
                        a, aStride, right.Pointer + (j * bStride), bStride, new(targets + j - first, i, 0, end - j));
                }

                for (; j < end; j += 3)
                {
                    // The last tile steps back to stay inside the matrix; zero columns pad one of fewer than three.
                    int from = Math.Max(0, Math.Min(j, size - 3));
                    var target = new Target(targets + from - first, i, j - from, end - from);
                    Tile<TSimd, TVector, Narrow>(a, aStride, right.Pointer + (from * bStride), bStride, target);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Tile<TSimd, TVector, TShape>(T* a, nint aStride, T* b, nint bStride, in Target target)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
            where TShape : struct
        {
            TVector s00 = default, s10 = default, s20 = default, s30 = default;
            TVector s01 = default, s11 = default, s21 = default, s31 = default;
            TVector s02 = default, s12 = default, s22 = default, s32 = default;
            TVector s03 = default, s13 = default, s23 = default, s33 = default;
            TVector s04 = default, s14 = default, s24 = default, s34 = default;
            TVector s05 = default, s15 = default, s25 = default, s35 = default;
            T* a2 = a + (2 * aStride), b2 = b + (2 * bStride), b4 = b + (4 * bStride), end = a + rows;
            do
            {
                TVector b0 = TSimd.Load(b), b1 = TSimd.Load(b + bStride), c2 = TSimd.Load(b2);
                TVector b3 = default, c4 = default, b5 = default;
                if (typeof(TShape) == typeof(Wide))
                {
                    b3 = TSimd.Load(b2 + bStride);
                    c4 = TSimd.Load(b4);
                    b5 = TSimd.Load(b4 + bStride);
                }

                TVector x = TSimd.Load(a);
                s00 = TSimd.MultiplyAdd(x, b0, s00);
                s01 = TSimd.MultiplyAdd(x, b1, s01);
                s02 = TSimd.MultiplyAdd(x, c2, s02);
                if (typeof(TShape) == typeof(Wide))
                {
                    s03 = TSimd.MultiplyAdd(x, b3, s03);
                    s04 = TSimd.MultiplyAdd(x, c4, s04);
                    s05 = TSimd.MultiplyAdd(x, b5, s05);
                }

                x = TSimd.Load(a + aStride);
                s10 = TSimd.MultiplyAdd(x, b0, s10);
                s11 = TSimd.MultiplyAdd(x, b1, s11);
                s12 = TSimd.MultiplyAdd(x, c2, s12);
                if (typeof(TShape) == typeof(Wide))
                {
                    s13 = TSimd.MultiplyAdd(x, b3, s13);
                    s14 = TSimd.MultiplyAdd(x, c4, s14);
                    s15 = TSimd.MultiplyAdd(x, b5, s15);
                }

                x = TSimd.Load(a2);
                s20 = TSimd.MultiplyAdd(x, b0, s20);
                s21 = TSimd.MultiplyAdd(x, b1, s21);
                s22 = TSimd.MultiplyAdd(x, c2, s22);
                if (typeof(TShape) == typeof(Wide))
                {
                    s23 = TSimd.MultiplyAdd(x, b3, s23);
                    s24 = TSimd.MultiplyAdd(x, c4, s24);
                    s25 = TSimd.MultiplyAdd(x, b5, s25);
                }

                x = TSimd.Load(a2 + aStride);
                s30 = TSimd.MultiplyAdd(x, b0, s30);
                s31 = TSimd.MultiplyAdd(x, b1, s31);
                s32 = TSimd.MultiplyAdd(x, c2, s32);
                if (typeof(TShape) == typeof(Wide))
                {
                    s33 = TSimd.MultiplyAdd(x, b3, s33);
                    s34 = TSimd.MultiplyAdd(x, c4, s34);
                    s35 = TSimd.MultiplyAdd(x, b5, s35);
                    b4 += TSimd.Count;
                }

                a += TSimd.Count;
                a2 += TSimd.Count;
                b += TSimd.Count;
                b2 += TSimd.Count;
            }
            while (a < end);

            target.Add(0, TSimd.Sum4(s00, s10, s20, s30), factor);
            target.Add(1, TSimd.Sum4(s01, s11, s21, s31), factor);
            target.Add(2, TSimd.Sum4(s02, s12, s22, s32), factor);
            if (typeof(TShape) == typeof(Wide))
            {
                target.Add(3, TSimd.Sum4(s03, s13, s23, s33), factor);
                target.Add(4, TSimd.Sum4(s04, s14, s24, s34), factor);
                target.Add(5, TSimd.Sum4(s05, s15, s25, s35), factor);
            }
        }
    }

    // Four rows of the sum. Only a tile's columns [first, end) belong to it.
    private readonly struct Target(double** columns, nint row, int first, int end)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(int column, Vector256<double> values, double factor)
        {
            if (column >= first && column < end)
            {
                double* place = columns[column] + row;
                Vector256.MultiplyAddEstimate(values, Vector256.Create(factor), Vector256.Load(place)).Store(place);
            }
        }
    }

    private struct Wide;

    private struct Narrow;
}
