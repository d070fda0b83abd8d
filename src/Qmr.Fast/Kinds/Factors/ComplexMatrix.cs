using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>The products of a complex <see cref="SplitMatrix"/>, or of a copy of it in floats.</summary>
internal readonly unsafe struct ComplexMatrix<T>(ColumnMatrix<T> realPart, ColumnMatrix<T> imaginaryPart)
    where T : unmanaged, INumberBase<T>
{
    private const int MostRowsPerItem = 1024;
    private const int ColumnsPerItem = 16;

    public ColumnMatrix<T> Real { get; } = realPart;

    public ColumnMatrix<T> Imaginary { get; } = imaginaryPart;

    private bool PartsAgree =>
        Imaginary.Rows == Real.Rows && Imaginary.Columns == Real.Columns && Imaginary.Stride == Real.Stride;

    /// <inheritdoc cref="SplitMatrix.Multiply"/>
    public void Multiply(ReadOnlySpan<double> v, in ColumnMatrix<T> products, int column, Team team)
    {
        Require.Length(v.Length, 2L * Real.Columns, nameof(v));
        Require.Length(products.Rows, Real.Rows, nameof(products));
        Debug.Assert(PartsAgree && Contract.IsAligned(products.Pointer));

        // Each row is summed alike in any item, so the split may follow the team's size.
        int rounds = (((Real.Rows - 1) / MostRowsPerItem) / team.Size) + 1;
        int height = VectorWidth.Pad(((Real.Rows - 1) / (rounds * team.Size)) + 1);
        team.Run<Product, T>(
            new(this, v, products.Column(2 * column).Pointer, products.Column((2 * column) + 1).Pointer, height),
            ((Real.Rows - 1) / height) + 1,
            2 * Real.Bytes);
    }

    /// <summary>product ← Mᴴ·v</summary>
    public void MultiplyAdjoint(in ColumnMatrix<T> v, Span<double> product, Team team)
    {
        Require.Length(v.Rows, Real.Rows, nameof(v));
        Require.Length(product.Length, 2L * Real.Columns, nameof(product));
        Debug.Assert(PartsAgree && Contract.IsAligned(v.Pointer));
        team.Run<AdjointProduct, T>(
            new(this, v.Column(0).Pointer, v.Column(1).Pointer, product),
            ((Real.Columns - 1) / ColumnsPerItem) + 1,
            2 * Real.Bytes);
    }

    /// <summary>(re + j·im) += conj(ar + j·ai)·(vr + j·vi)</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddConjugated<TSimd, TVector>(
        TVector ar, TVector ai, TVector vr, TVector vi, ref TVector re, ref TVector im)
        where TSimd : ISimd<TVector, T>
        where TVector : unmanaged
    {
        re = TSimd.MultiplyAdd(ai, vi, TSimd.MultiplyAdd(ar, vr, re));
        im = TSimd.MultiplySubtract(ai, vr, TSimd.MultiplyAdd(ar, vi, im));
    }

    // Four columns at a time; zero columns pad the matrix to a multiple of four.
    private readonly ref struct Product(
        ComplexMatrix<T> matrix, ReadOnlySpan<double> v, T* real, T* imaginary, int height) : IKernel<T>
    {
        private readonly ReadOnlySpan<double> _v = v;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            Debug.Assert(height % TSimd.Count == 0 && (long)item * height < matrix.Real.Rows && real != imaginary);
            nint first = (nint)item * height, stride = matrix.Real.Stride;
            nint rows = Math.Min(height, matrix.Real.PaddedRows - first);
            T* yr = real + first, yi = imaginary + first;
            new Span<T>(yr, (int)rows).Clear();
            new Span<T>(yi, (int)rows).Clear();
            ReadOnlySpan<double> vr = _v[..matrix.Real.Columns], vi = _v[matrix.Real.Columns..];
            for (int j = 0; j < vr.Length; j += 4)
            {
                // a·v is conj(conj v)·a.
                TVector r0 = TSimd.Broadcast(At(vr, j)), i0 = TSimd.Broadcast(-At(vi, j));
                TVector r1 = TSimd.Broadcast(At(vr, j + 1)), i1 = TSimd.Broadcast(-At(vi, j + 1));
                TVector r2 = TSimd.Broadcast(At(vr, j + 2)), i2 = TSimd.Broadcast(-At(vi, j + 2));
                TVector r3 = TSimd.Broadcast(At(vr, j + 3)), i3 = TSimd.Broadcast(-At(vi, j + 3));
                T* a = matrix.Real.Pointer + (j * stride) + first, b = matrix.Imaginary.Pointer + (j * stride) + first;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector re = TSimd.Load(yr + i), im = TSimd.Load(yi + i);
                    nint k = i;
                    AddConjugated<TSimd, TVector>(r0, i0, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    k += stride;
                    AddConjugated<TSimd, TVector>(r1, i1, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    k += stride;
                    AddConjugated<TSimd, TVector>(r2, i2, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    k += stride;
                    AddConjugated<TSimd, TVector>(r3, i3, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    TSimd.Store(re, yr + i);
                    TSimd.Store(im, yi + i);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static T At(ReadOnlySpan<double> v, int j) => T.CreateTruncating(j < v.Length ? v[j] : 0);
    }

    private readonly ref struct AdjointProduct(ComplexMatrix<T> matrix, T* real, T* imaginary, Span<double> product)
        : IKernel<T>
    {
        private readonly Span<double> _product = product;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            nint stride = matrix.Real.Stride, rows = matrix.Real.Rows;
            T* yr = real, yi = imaginary;
            int columns = matrix.Real.Columns, end = Math.Min((item + 1) * ColumnsPerItem, columns);
            for (int j = item * ColumnsPerItem; j < end; j += 4)
            {
                T* a = matrix.Real.Pointer + (j * stride), b = matrix.Imaginary.Pointer + (j * stride);
                TVector r0 = default, r1 = default, r2 = default, r3 = default;
                TVector i0 = default, i1 = default, i2 = default, i3 = default;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector vr = TSimd.Load(yr + i), vi = TSimd.Load(yi + i);
                    nint k = i;
                    AddConjugated<TSimd, TVector>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r0, ref i0);
                    k += stride;
                    AddConjugated<TSimd, TVector>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r1, ref i1);
                    k += stride;
                    AddConjugated<TSimd, TVector>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r2, ref i2);
                    k += stride;
                    AddConjugated<TSimd, TVector>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r3, ref i3);
                }

                Vector256<double> re = TSimd.Sum4(r0, r1, r2, r3), im = TSimd.Sum4(i0, i1, i2, i3);
                for (int k = j; k < Math.Min(j + 4, end); k++)
                {
                    _product[k] = re.GetElement(k - j);
                    _product[columns + k] = im.GetElement(k - j);
                }
            }
        }
    }
}
