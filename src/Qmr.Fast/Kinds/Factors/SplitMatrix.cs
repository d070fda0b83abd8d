using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>
/// A real or complex column-major matrix M, with its real and imaginary parts apart. The short vectors of its products
/// are [Re v; Im v]; the long ones are one column of a <see cref="ColumnMatrix{T}"/>, or two if M is complex.
/// </summary>
internal readonly unsafe struct SplitMatrix(Arena arena, int rows, int columns, bool isComplex)
{
    private const int MostRowsPerItem = 1024;
    private const int ColumnsPerItem = 16;

    public ColumnMatrix<double> Real { get; } = new(arena, rows, columns);

    /// <summary>Empty if the matrix is real.</summary>
    public ColumnMatrix<double> Imaginary { get; } = isComplex ? new(arena, rows, columns) : default;

    /// <summary>The doubles in an entry.</summary>
    public int Parts => isComplex ? 2 : 1;

    /// <summary>Column <paramref name="column"/> of <paramref name="products"/>, counted in whole entries, ← M·v.</summary>
    public void Multiply(ReadOnlySpan<double> v, in ColumnMatrix<double> products, int column, Team team)
    {
        if (!isComplex)
        {
            Real.Multiply(v, products.Column(column), team);
            return;
        }

        Require.Length(v.Length, 2L * Real.Columns, nameof(v));
        Require.Length(products.Rows, Real.Rows, nameof(products));

        // Each row is summed alike in any item, so the split may follow the team's size.
        int rounds = (((Real.Rows - 1) / MostRowsPerItem) / team.Size) + 1;
        int height = VectorWidth.Pad(((Real.Rows - 1) / (rounds * team.Size)) + 1);
        team.Run<Product, double>(
            new(this, v, products.Column(2 * column).Pointer, products.Column((2 * column) + 1).Pointer, height),
            ((Real.Rows - 1) / height) + 1,
            2 * Real.Bytes);
    }

    /// <summary>product ← Mᴴ·v</summary>
    public void MultiplyAdjoint(in ColumnMatrix<double> v, Span<double> product, Team team)
    {
        if (!isComplex)
        {
            Real.MultiplyTransposed(v.Column(0), product, team);
            return;
        }

        Require.Length(v.Rows, Real.Rows, nameof(v));
        Require.Length(product.Length, 2L * Real.Columns, nameof(product));
        team.Run<AdjointProduct, double>(
            new(this, v.Column(0).Pointer, v.Column(1).Pointer, product),
            ((Real.Columns - 1) / ColumnsPerItem) + 1,
            2 * Real.Bytes);
    }

    /// <summary>(re + j·im) += conj(ar + j·ai)·(vr + j·vi)</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddConjugated<TSimd, TVector, T>(
        TVector ar, TVector ai, TVector vr, TVector vi, ref TVector re, ref TVector im)
        where TSimd : ISimd<TVector, T>
        where TVector : unmanaged
        where T : unmanaged
    {
        re = TSimd.MultiplyAdd(ai, vi, TSimd.MultiplyAdd(ar, vr, re));
        im = TSimd.MultiplySubtract(ai, vr, TSimd.MultiplyAdd(ar, vi, im));
    }

    // Four columns at a time; zero columns pad the matrix to a multiple of four.
    private readonly ref struct Product(
        SplitMatrix matrix, ReadOnlySpan<double> v, double* real, double* imaginary, int height) : IKernel<double>
    {
        private readonly ReadOnlySpan<double> _v = v;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            nint first = (nint)item * height, stride = matrix.Real.Stride;
            nint rows = Math.Min(height, matrix.Real.PaddedRows - first);
            double* yr = real + first, yi = imaginary + first;
            new Span<double>(yr, (int)rows).Clear();
            new Span<double>(yi, (int)rows).Clear();
            ReadOnlySpan<double> vr = _v[..matrix.Real.Columns], vi = _v[matrix.Real.Columns..];
            for (int j = 0; j < vr.Length; j += 4)
            {
                // a·v is conj(conj v)·a.
                TVector r0 = TSimd.Broadcast(vr[j]), i0 = TSimd.Broadcast(-vi[j]);
                TVector r1 = TSimd.Broadcast(At(vr, j + 1)), i1 = TSimd.Broadcast(-At(vi, j + 1));
                TVector r2 = TSimd.Broadcast(At(vr, j + 2)), i2 = TSimd.Broadcast(-At(vi, j + 2));
                TVector r3 = TSimd.Broadcast(At(vr, j + 3)), i3 = TSimd.Broadcast(-At(vi, j + 3));
                double* a = matrix.Real.Pointer + (j * stride) + first, b = matrix.Imaginary.Pointer + (j * stride) + first;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector re = TSimd.Load(yr + i), im = TSimd.Load(yi + i);
                    nint k = i;
                    AddConjugated<TSimd, TVector, double>(r0, i0, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    k += stride;
                    AddConjugated<TSimd, TVector, double>(r1, i1, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    k += stride;
                    AddConjugated<TSimd, TVector, double>(r2, i2, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    k += stride;
                    AddConjugated<TSimd, TVector, double>(r3, i3, TSimd.Load(a + k), TSimd.Load(b + k), ref re, ref im);
                    TSimd.Store(re, yr + i);
                    TSimd.Store(im, yi + i);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static double At(ReadOnlySpan<double> v, int j) => j < v.Length ? v[j] : 0;
    }

    private readonly ref struct AdjointProduct(SplitMatrix matrix, double* real, double* imaginary, Span<double> product)
        : IKernel<double>
    {
        private readonly Span<double> _product = product;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            nint stride = matrix.Real.Stride, rows = matrix.Real.Rows;
            double* yr = real, yi = imaginary;
            int columns = matrix.Real.Columns, end = Math.Min((item + 1) * ColumnsPerItem, columns);
            for (int j = item * ColumnsPerItem; j < end; j += 4)
            {
                double* a = matrix.Real.Pointer + (j * stride), b = matrix.Imaginary.Pointer + (j * stride);
                TVector r0 = default, r1 = default, r2 = default, r3 = default;
                TVector i0 = default, i1 = default, i2 = default, i3 = default;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector vr = TSimd.Load(yr + i), vi = TSimd.Load(yi + i);
                    nint k = i;
                    AddConjugated<TSimd, TVector, double>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r0, ref i0);
                    k += stride;
                    AddConjugated<TSimd, TVector, double>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r1, ref i1);
                    k += stride;
                    AddConjugated<TSimd, TVector, double>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r2, ref i2);
                    k += stride;
                    AddConjugated<TSimd, TVector, double>(TSimd.Load(a + k), TSimd.Load(b + k), vr, vi, ref r3, ref i3);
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
