using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>Products and sums of column matrices, four columns at a time.</summary>
internal static unsafe class MatrixProducts
{
    private const int RowsPerItem = 512;
    private const int ColumnsPerItem = 16;

    /// <summary>product ← M·v</summary>
    public static void Multiply(
        this in ColumnMatrix<double> matrix, ReadOnlySpan<double> v, AlignedArray<double> product, Team team)
    {
        Require.Length(v.Length, matrix.Columns, nameof(v));
        Require.Length(product.Length, matrix.Rows, nameof(product));
        team.Run<Product, double>(
            new(matrix, v, product.Pointer), (matrix.Rows + RowsPerItem - 1) / RowsPerItem, matrix.Bytes);
    }

    /// <summary>product ← Mᵀ·v</summary>
    public static void MultiplyTransposed(
        this in ColumnMatrix<double> matrix, AlignedArray<double> v, Span<double> product, Team team)
    {
        Require.Length(v.Length, matrix.Rows, nameof(v));
        Require.Length(product.Length, matrix.Columns, nameof(product));
        team.Run<TransposedProduct, double>(new(matrix, v.Pointer, product), ColumnItems(matrix), matrix.Bytes);
    }

    /// <summary>M ← M + factor·other; <paramref name="other"/> may be M itself.</summary>
    public static void AddScaled(
        this in ColumnMatrix<double> matrix, double factor, in ColumnMatrix<double> other, Team team)
    {
        Require.Length(other.Rows, matrix.Rows, nameof(other));
        Require.Length(other.Columns, matrix.Columns, nameof(other));
        team.For(new ScaledSum(matrix, factor, other), ColumnItems(matrix), 2 * matrix.Bytes);
    }

    /// <summary>M ← factor·M</summary>
    public static void Scale(this in ColumnMatrix<double> matrix, double factor, Team team) =>
        team.For(new Scaling(matrix, factor), ColumnItems(matrix), matrix.Bytes);

    private static int ColumnItems(in ColumnMatrix<double> matrix) =>
        (matrix.Columns + ColumnsPerItem - 1) / ColumnsPerItem;

    private static Span<double> ColumnsOfItem(in ColumnMatrix<double> matrix, int item)
    {
        int first = item * ColumnsPerItem;
        int count = Math.Min(ColumnsPerItem, matrix.Columns - first);
        return new(matrix.Pointer + (first * matrix.Stride), checked((int)(count * matrix.Stride)));
    }

    private readonly struct ScaledSum(ColumnMatrix<double> matrix, double factor, ColumnMatrix<double> other) : IJob
    {
        public void Run(int item, int worker) =>
            Flat.AddScaled(factor, ColumnsOfItem(other, item), ColumnsOfItem(matrix, item));
    }

    private readonly struct Scaling(ColumnMatrix<double> matrix, double factor) : IJob
    {
        public void Run(int item, int worker) => Flat.Scale(factor, ColumnsOfItem(matrix, item));
    }

    private readonly ref struct Product(ColumnMatrix<double> matrix, ReadOnlySpan<double> v, double* product)
        : IKernel<double>
    {
        private readonly ReadOnlySpan<double> _v = v;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            nint first = item * RowsPerItem, stride = matrix.Stride;
            nint rows = Math.Min(RowsPerItem, matrix.PaddedRows - first);
            double* y = product + first;
            ReadOnlySpan<double> v = _v;
            for (int j = 0; j < v.Length; j += 4)
            {
                double* c0 = matrix.Pointer + (j * stride) + first;
                double* c1 = c0 + stride, c2 = c1 + stride, c3 = c2 + stride;
                TVector v0 = TSimd.Broadcast(v[j]);
                TVector v1 = TSimd.Broadcast(j + 1 < v.Length ? v[j + 1] : 0);
                TVector v2 = TSimd.Broadcast(j + 2 < v.Length ? v[j + 2] : 0);
                TVector v3 = TSimd.Broadcast(j + 3 < v.Length ? v[j + 3] : 0);
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector sum = TSimd.MultiplyAdd(v1, TSimd.Load(c1 + i), TSimd.Multiply(v0, TSimd.Load(c0 + i)));
                    sum = TSimd.MultiplyAdd(v3, TSimd.Load(c3 + i), TSimd.MultiplyAdd(v2, TSimd.Load(c2 + i), sum));
                    TSimd.Store(j == 0 ? sum : TSimd.Add(sum, TSimd.Load(y + i)), y + i);
                }
            }
        }
    }

    private readonly ref struct TransposedProduct(ColumnMatrix<double> matrix, double* v, Span<double> product)
        : IKernel<double>
    {
        private readonly Span<double> _product = product;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            nint stride = matrix.Stride, rows = matrix.Rows;
            double* x = v;
            int end = Math.Min((item + 1) * ColumnsPerItem, matrix.Columns);
            for (int j = item * ColumnsPerItem; j < end; j += 4)
            {
                double* c0 = matrix.Pointer + (j * stride);
                double* c1 = c0 + stride, c2 = c1 + stride, c3 = c2 + stride;
                TVector s0 = default, s1 = default, s2 = default, s3 = default;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector xi = TSimd.Load(x + i);
                    s0 = TSimd.MultiplyAdd(xi, TSimd.Load(c0 + i), s0);
                    s1 = TSimd.MultiplyAdd(xi, TSimd.Load(c1 + i), s1);
                    s2 = TSimd.MultiplyAdd(xi, TSimd.Load(c2 + i), s2);
                    s3 = TSimd.MultiplyAdd(xi, TSimd.Load(c3 + i), s3);
                }

                Vector256<double> sums = TSimd.Sum4(s0, s1, s2, s3);
                if (j + 4 <= end)
                {
                    sums.StoreUnsafe(ref _product[j]);
                    continue;
                }

                for (int k = j; k < end; k++)
                {
                    _product[k] = sums.GetElement(k - j);
                }
            }
        }
    }
}
