using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>Products and sums of column matrices, four columns at a time.</summary>
internal static unsafe class MatrixProducts
{
    private const int ColumnsPerItem = 32;

    /// <summary>product ← M·v</summary>
    public static void Multiply(
        this in PartitionedMatrix matrix, ReadOnlySpan<double> v, AlignedArray<double> product, Team team)
    {
        Require.Length(v.Length, matrix.Columns, nameof(v));
        Require.Length(product.Length, matrix.Rows, nameof(product));
        Debug.Assert(Contract.IsAligned(matrix.Corner) && Contract.IsAligned(product.Pointer));
        Debug.Assert(!v.Overlaps(product.Span));
        team.Run<Product, double>(new(matrix, v, product.Pointer), matrix.Count, matrix.Bytes);
    }

    public static void Multiply(
        this in ColumnMatrix<double> matrix, ReadOnlySpan<double> v, AlignedArray<double> product, Team team) =>
        new PartitionedMatrix(matrix).Multiply(v, product, team);

    /// <summary>product ← Mᵀ·v</summary>
    public static void MultiplyTransposed(
        this in PartitionedMatrix matrix, AlignedArray<double> v, Span<double> product, Team team)
    {
        Require.Length(v.Length, matrix.Rows, nameof(v));
        Require.Length(product.Length, matrix.Columns, nameof(product));
        Debug.Assert(Contract.IsAligned(matrix.Corner) && Contract.IsPadded(v));
        Debug.Assert(!product.Overlaps(v.Span));
        if (matrix.Count == 1)
        {
            team.Run<TransposedProduct, double>(new(matrix, v.Pointer, product), Items(matrix), matrix.Bytes);
        }
        else
        {
            SumOverPartitions(matrix, v, product, team);
        }
    }

    public static void MultiplyTransposed(
        this in ColumnMatrix<double> matrix, AlignedArray<double> v, Span<double> product, Team team) =>
        new PartitionedMatrix(matrix).MultiplyTransposed(v, product, team);

    /// <summary>M ← own·M + factor·other; <paramref name="other"/> may be M itself.</summary>
    public static void Combine(
        this in PartitionedMatrix matrix, double own, double factor, in PartitionedMatrix other, Team team)
    {
        Require.Length(other.Rows, matrix.Rows, nameof(other));
        Require.Length(other.Columns, matrix.Columns, nameof(other));
        Debug.Assert(Contract.IsAligned(matrix.Corner) && Contract.IsAligned(other.Corner));
        Debug.Assert(other.Count == matrix.Count);
        team.Run<Combination, double>(new(matrix, own, factor, other), Items(matrix), 2 * matrix.Bytes);
    }

    // The partitions are added in order, so the threads change no bit.
    private static void SumOverPartitions(
        in PartitionedMatrix matrix, AlignedArray<double> v, Span<double> product, Team team)
    {
        Span<double> sums = stackalloc double[matrix.Count * product.Length];
        team.Run<TransposedProduct, double>(new(matrix, v.Pointer, sums), Items(matrix), matrix.Bytes);
        sums[..product.Length].CopyTo(product);
        for (int partition = 1; partition < matrix.Count; partition++)
        {
            Flat.AddScaled(1, sums.Slice(partition * product.Length, product.Length), product);
        }
    }

    private static int Items(in PartitionedMatrix matrix) =>
        matrix.Count * ((matrix.Columns + ColumnsPerItem - 1) / ColumnsPerItem);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Partition, int First, int End) PartOf(in PartitionedMatrix matrix, int item)
    {
        int groups = (matrix.Columns + ColumnsPerItem - 1) / ColumnsPerItem;
        (int partition, int group) = item < groups ? (0, item) : Math.DivRem(item, groups);
        return (partition, group * ColumnsPerItem, Math.Min((group + 1) * ColumnsPerItem, matrix.Columns));
    }

    private readonly struct Combination(PartitionedMatrix matrix, double own, double factor, PartitionedMatrix other)
        : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            (int partition, int first, int end) = PartOf(matrix, item);
            nint top = matrix.FirstRow(partition), rows = matrix.FirstRow(partition + 1) - top;
            double* target = matrix.Address(partition, top) + (first * matrix.Stride);
            double* source = other.Address(partition, top) + (first * other.Stride);
            TVector a = TSimd.Broadcast(own), b = TSimd.Broadcast(factor);
            for (int j = first; j < end; j++, target += matrix.Stride, source += other.Stride)
            {
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector scaled = TSimd.Multiply(a, TSimd.Load(target + i));
                    TSimd.Store(TSimd.MultiplyAdd(b, TSimd.Load(source + i), scaled), target + i);
                }
            }
        }
    }

    private readonly ref struct Product(PartitionedMatrix matrix, ReadOnlySpan<double> v, double* product)
        : IKernel<double>
    {
        private readonly ReadOnlySpan<double> _v = v;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            nint top = matrix.FirstRow(item), rows = matrix.FirstRow(item + 1) - top, stride = matrix.Stride;
            double* y = product + top, corner = matrix.Address(item, top);
            ReadOnlySpan<double> v = _v;
            for (int j = 0; j < v.Length; j += 4)
            {
                double* c0 = corner + (j * stride);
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

    private readonly ref struct TransposedProduct(PartitionedMatrix matrix, double* v, Span<double> product)
        : IKernel<double>
    {
        private readonly Span<double> _product = product;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            (int partition, int first, int end) = PartOf(matrix, item);
            nint top = matrix.FirstRow(partition), rows = matrix.FirstRow(partition + 1) - top, stride = matrix.Stride;
            double* x = v + top, corner = matrix.Address(partition, top);
            Span<double> product = _product.Slice(partition * matrix.Columns, matrix.Columns);
            for (int j = first; j < end; j += 4)
            {
                double* c0 = corner + (j * stride);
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
                    sums.StoreUnsafe(ref product[j]);
                    continue;
                }

                for (int k = j; k < end; k++)
                {
                    product[k] = sums.GetElement(k - j);
                }
            }
        }
    }
}
