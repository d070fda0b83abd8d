using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Tomography.Algebra;

/// <summary>Products of real row-major matrices, in tiles of six rows by two vectors that stay in registers.</summary>
internal sealed unsafe class MatrixMultiplier<T>(Workspace workspace, int longestSum)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int TileRows = 6;
    private const int WidestTile = 2 * VectorWidth.Padding;

    // A block of the left matrix stays in the second-level cache while the panels of the right one pass it.
    private const int BlockEntries = 24 << 10;
    private const int FewestBlockTiles = 16;

    private readonly AlignedArray<T> _panels = workspace.Arena.Array<T>(workspace.Team.Size * longestSum * WidestTile);

    private static int TileWidth => 2 * VectorWidth.FloatLanes * sizeof(float) / sizeof(T);

    /// <summary>transposed ← matrixᵀ</summary>
    public static void Transpose(ReadOnlySpan<T> matrix, Span<T> transposed, int rows, int columns)
    {
        const int Strip = 8;
        Require.Length(matrix.Length, (long)rows * columns, nameof(matrix));
        fixed (T* source = matrix, target = transposed[..matrix.Length])
        {
            for (nint first = 0; first < rows; first += Strip)
            {
                nint end = Math.Min(first + Strip, rows);
                for (nint j = 0; j < columns; j++)
                {
                    T* from = source + (first * columns) + j, to = target + (j * rows);
                    for (nint i = first; i < end; i++, from += columns)
                    {
                        to[i] = *from;
                    }
                }
            }
        }
    }

    /// <summary>
    /// product ← left·right, of rows×inner and inner×columns. Each span may be longer than its matrix.
    /// </summary>
    public void Multiply(
        ReadOnlySpan<T> left, ReadOnlySpan<T> right, Span<T> product, int rows, int inner, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(inner, longestSum);
        left = left[..checked(rows * inner)];
        right = right[..checked(inner * columns)];
        product = product[..checked(rows * columns)];
        Debug.Assert(!product.Overlaps(left) && !product.Overlaps(right));
        if (left.IsEmpty || right.IsEmpty)
        {
            product.Clear();
            return;
        }

        int blocks = ((rows - 1) / (TileRows * Math.Max(FewestBlockTiles, BlockEntries / TileRows / inner))) + 1;
        int height = TileRows * (((rows - 1) / (blocks * TileRows)) + 1);
        int panels = ((columns - 1) / TileWidth) + 1;
        fixed (T* a = left, b = right, c = product)
        {
            var kernel = new Panel(a, b, c, (rows, inner, columns), height, _panels.Pointer, longestSum * WidestTile);
            workspace.Team.Run<Panel, T>(kernel, blocks * panels, (long)rows * inner * columns);
        }
    }

    private readonly struct Panel(
        T* a, T* b, T* c, (int Rows, int Inner, int Columns) shape, int height, T* copies, int each)
        : IKernel<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            (nint rows, nint inner, nint columns) = shape;
            int full = 2 * TSimd.Count;
            Debug.Assert(full == TileWidth && inner * full <= each);
            (int block, int panel) = Math.DivRem(item, ((shape.Columns - 1) / full) + 1);
            int first = panel * full, width = Math.Min(full, shape.Columns - first);
            T* copy = copies + ((nint)worker * each), edge = stackalloc T[TileRows * WidestTile];
            for (nint k = 0; k < inner; k++)
            {
                T* from = b + (k * columns) + first, to = copy + (k * full);
                if (width == full)
                {
                    TSimd.Store(TSimd.Load(from), to);
                    TSimd.Store(TSimd.Load(from + TSimd.Count), to + TSimd.Count);
                    continue;
                }

                TSimd.Store(width >= TSimd.Count ? TSimd.Load(from) : default, to);
                TSimd.Store(default, to + TSimd.Count);
                for (int j = width >= TSimd.Count ? TSimd.Count : 0; j < width; j++)
                {
                    to[j] = from[j];
                }
            }

            for (nint i = (nint)block * height, end = Math.Min(rows, i + height); i < end; i += TileRows)
            {
                nint tall = Math.Min(TileRows, end - i);
                T* corner = c + (i * columns) + first;
                bool isWhole = tall == TileRows && width == full;
                Tile<TSimd,
                    TVector>(a + (i * inner), tall, inner, copy, isWhole ? corner : edge, isWhole ? columns : full);
                for (nint row = 0; !isWhole && row < tall; row++)
                {
                    T* from = edge + (row * full), to = corner + (row * columns);
                    int j = 0;
                    for (; j + TSimd.Count <= width; j += TSimd.Count)
                    {
                        TSimd.Store(TSimd.Load(from + j), to + j);
                    }

                    for (; j < width; j++)
                    {
                        to[j] = from[j];
                    }
                }
            }
        }

        // A tile of fewer than six rows repeats its last one.
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private static void Tile<TSimd, TVector>(T* a0, nint rows, nint inner, T* panel, T* c, nint stride)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            T* a1 = a0 + (rows > 1 ? inner : 0), a2 = a1 + (rows > 2 ? inner : 0), a3 = a2 + (rows > 3 ? inner : 0);
            T* a4 = a3 + (rows > 4 ? inner : 0), a5 = a4 + (rows > 5 ? inner : 0);
            TVector l0 = default, l1 = default, l2 = default, l3 = default, l4 = default, l5 = default;
            TVector r0 = default, r1 = default, r2 = default, r3 = default, r4 = default, r5 = default;
            for (nint k = 0; k < inner; k++, panel += 2 * TSimd.Count)
            {
                TVector left = TSimd.Load(panel), right = TSimd.Load(panel + TSimd.Count), v = TSimd.Broadcast(a0[k]);
                l0 = TSimd.MultiplyAdd(v, left, l0);
                r0 = TSimd.MultiplyAdd(v, right, r0);
                v = TSimd.Broadcast(a1[k]);
                l1 = TSimd.MultiplyAdd(v, left, l1);
                r1 = TSimd.MultiplyAdd(v, right, r1);
                v = TSimd.Broadcast(a2[k]);
                l2 = TSimd.MultiplyAdd(v, left, l2);
                r2 = TSimd.MultiplyAdd(v, right, r2);
                v = TSimd.Broadcast(a3[k]);
                l3 = TSimd.MultiplyAdd(v, left, l3);
                r3 = TSimd.MultiplyAdd(v, right, r3);
                v = TSimd.Broadcast(a4[k]);
                l4 = TSimd.MultiplyAdd(v, left, l4);
                r4 = TSimd.MultiplyAdd(v, right, r4);
                v = TSimd.Broadcast(a5[k]);
                l5 = TSimd.MultiplyAdd(v, left, l5);
                r5 = TSimd.MultiplyAdd(v, right, r5);
            }

            StoreRow<TSimd, TVector>(l0, r0, c);
            StoreRow<TSimd, TVector>(l1, r1, c + stride);
            StoreRow<TSimd, TVector>(l2, r2, c + (2 * stride));
            StoreRow<TSimd, TVector>(l3, r3, c + (3 * stride));
            StoreRow<TSimd, TVector>(l4, r4, c + (4 * stride));
            StoreRow<TSimd, TVector>(l5, r5, c + (5 * stride));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void StoreRow<TSimd, TVector>(TVector left, TVector right, T* row)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            TSimd.Store(left, row);
            TSimd.Store(right, row + TSimd.Count);
        }
    }
}
