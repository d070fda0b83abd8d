using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>A 4×4 block on the diagonal of a Cholesky factor, with its diagonal inverted.</summary>
internal struct CholeskyCorner
{
    public double Inverse0, Inverse1, Inverse2, Inverse3, L10, L20, L30, L21, L31, L32;
}

/// <summary>The steps of <see cref="PackedCholesky"/> on the four columns from j, a multiple of four.</summary>
internal static unsafe class CholeskyPanel<TSimd, TVector>
    where TSimd : ISimd<TVector, double>
    where TVector : unmanaged
{
    /// <summary>Subtracts L[i, k]·L[j + c, k] for k in [firstK, endK) from rows [top, bottom), whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Update(in PackedMatrix l, nint j, nint top, nint bottom, nint firstK, nint endK)
    {
        Debug.Assert(IsPanel(l, j) && firstK >= 0 && firstK <= endK && endK <= j);
        Debug.Assert(top >= (j & -PackedMatrix.Block) && bottom <= l.PaddedSize);
        Debug.Assert(top % TSimd.Count == 0 && bottom % TSimd.Count == 0);
        nint width = TSimd.Count, size = l.PaddedSize, next = size - (j & -PackedMatrix.Block), i = top;
        double* first = l.Column(firstK), target = l.Column(j);
        for (; i + (3 * width) <= bottom; i += 3 * width)
        {
            TVector a0 = default, a1 = default, a2 = default, b0 = default, b1 = default, b2 = default;
            TVector c0 = default, c1 = default, c2 = default, d0 = default, d1 = default, d2 = default;
            double* column = first;
            for (nint k = firstK; k < endK; column += size - (++k & -PackedMatrix.Block))
            {
                TVector x0 = TSimd.Load(column + i);
                TVector x1 = TSimd.Load(column + i + TSimd.Count);
                TVector x2 = TSimd.Load(column + i + (2 * TSimd.Count));
                TVector y = TSimd.Broadcast(column[j]);
                a0 = TSimd.MultiplyAdd(x0, y, a0);
                a1 = TSimd.MultiplyAdd(x1, y, a1);
                a2 = TSimd.MultiplyAdd(x2, y, a2);
                y = TSimd.Broadcast(column[j + 1]);
                b0 = TSimd.MultiplyAdd(x0, y, b0);
                b1 = TSimd.MultiplyAdd(x1, y, b1);
                b2 = TSimd.MultiplyAdd(x2, y, b2);
                y = TSimd.Broadcast(column[j + 2]);
                c0 = TSimd.MultiplyAdd(x0, y, c0);
                c1 = TSimd.MultiplyAdd(x1, y, c1);
                c2 = TSimd.MultiplyAdd(x2, y, c2);
                y = TSimd.Broadcast(column[j + 3]);
                d0 = TSimd.MultiplyAdd(x0, y, d0);
                d1 = TSimd.MultiplyAdd(x1, y, d1);
                d2 = TSimd.MultiplyAdd(x2, y, d2);
            }

            Subtract(target + i, next, a0, b0, c0, d0);
            Subtract(target + i + width, next, a1, b1, c1, d1);
            Subtract(target + i + (2 * width), next, a2, b2, c2, d2);
        }

        for (; i < bottom; i += width)
        {
            TVector a = default, b = default, c = default, d = default;
            double* column = first;
            for (nint k = firstK; k < endK; column += size - (++k & -PackedMatrix.Block))
            {
                TVector x = TSimd.Load(column + i);
                a = TSimd.MultiplyAdd(x, TSimd.Broadcast(column[j]), a);
                b = TSimd.MultiplyAdd(x, TSimd.Broadcast(column[j + 1]), b);
                c = TSimd.MultiplyAdd(x, TSimd.Broadcast(column[j + 2]), c);
                d = TSimd.MultiplyAdd(x, TSimd.Broadcast(column[j + 3]), d);
            }

            Subtract(target + i, next, a, b, c, d);
        }
    }

    /// <summary>Finishes an updated panel. Returns its least pivot; unless that is positive the panel is garbage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Factor(in PackedMatrix l, nint j, CholeskyCorner* corner)
    {
        Debug.Assert(IsPanel(l, j) && TSimd.Count <= PackedMatrix.Block);
        nint top = j & -PackedMatrix.Block, next = l.PaddedSize - top, columns = l.Size - j;
        double* c0 = l.Column(j), c1 = c0 + next, c2 = c1 + next, c3 = c2 + next;

        // LDLᵀ keeps the square roots off the critical path. Columns past the size are zero and borrow a pivot.
        double d0 = c0[j], e10 = c0[j + 1], e20 = c0[j + 2], e30 = c0[j + 3];
        double r0 = 1 / d0, m10 = e10 * r0, m20 = e20 * r0, m30 = e30 * r0;
        double d1 = columns > 1 ? c1[j + 1] - (m10 * e10) : d0;
        double e21 = c1[j + 2] - (m20 * e10), e31 = c1[j + 3] - (m30 * e10);
        double r1 = 1 / d1, m21 = e21 * r1, m31 = e31 * r1;
        double d2 = columns > 2 ? c2[j + 2] - (m20 * e20) - (m21 * e21) : d0;
        double e32 = c2[j + 3] - (m30 * e20) - (m31 * e21);
        double r2 = 1 / d2;
        double d3 = columns > 3 ? c3[j + 3] - (m30 * e30) - (m31 * e31) - (e32 * e32 * r2) : d0;
        if (!(d0 > 0 && d1 > 0 && d2 > 0 && d3 > 0 && d0 + d1 + d2 + d3 < double.PositiveInfinity))
        {
            return 0;
        }

        double i0 = Math.Sqrt(r0), i1 = Math.Sqrt(r1), i2 = Math.Sqrt(r2), i3 = Math.Sqrt(1 / d3);
        CholeskyCorner k;
        (k.Inverse0, k.Inverse1, k.Inverse2, k.Inverse3) = (i0, i1, i2, i3);
        (k.L10, k.L20, k.L30, k.L21, k.L31, k.L32) = (e10 * i0, e20 * i0, e30 * i0, e21 * i1, e31 * i1, e32 * i2);
        *corner = k;

        nint below = (j + 4) & -TSimd.Count;
        for (nint i = below; i < l.PaddedSize; i += TSimd.Count)
        {
            TVector x0 = TSimd.Multiply(TSimd.Load(c0 + i), TSimd.Broadcast(i0));
            TVector x1 = TSimd.MultiplySubtract(TSimd.Broadcast(k.L10), x0, TSimd.Load(c1 + i));
            TVector x2 = TSimd.MultiplySubtract(TSimd.Broadcast(k.L20), x0, TSimd.Load(c2 + i));
            TVector x3 = TSimd.MultiplySubtract(TSimd.Broadcast(k.L30), x0, TSimd.Load(c3 + i));
            x1 = TSimd.Multiply(x1, TSimd.Broadcast(i1));
            x2 = TSimd.Multiply(TSimd.MultiplySubtract(TSimd.Broadcast(k.L21), x1, x2), TSimd.Broadcast(i2));
            x3 = TSimd.MultiplySubtract(TSimd.Broadcast(k.L31), x1, x3);
            x3 = TSimd.Multiply(TSimd.MultiplySubtract(TSimd.Broadcast(k.L32), x2, x3), TSimd.Broadcast(i3));
            if (i < j + 4)
            {
                // A vector of eight straddles the corner: keep its second half.
                TVector keep = TSimd.Load((double*)Unsafe.AsPointer(in SecondHalf[0]));
                (x0, x1, x2, x3) = (TSimd.And(x0, keep), TSimd.And(x1, keep), TSimd.And(x2, keep), TSimd.And(x3, keep));
            }

            TSimd.Store(x0, c0 + i);
            TSimd.Store(x1, c1 + i);
            TSimd.Store(x2, c2 + i);
            TSimd.Store(x3, c3 + i);
        }

        return double.MinNative(double.MinNative(d0, d1), double.MinNative(d2, d3));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SubstituteForward(in PackedMatrix l, nint j, CholeskyCorner* k, double* v)
    {
        Debug.Assert(IsPanel(l, j) && Contract.IsAligned(v));
        double y0 = v[j] * k->Inverse0;
        double y1 = (v[j + 1] - (k->L10 * y0)) * k->Inverse1;
        double y2 = (v[j + 2] - (k->L20 * y0) - (k->L21 * y1)) * k->Inverse2;
        double y3 = (v[j + 3] - (k->L30 * y0) - (k->L31 * y1) - (k->L32 * y2)) * k->Inverse3;
        nint next = l.PaddedSize - (j & -PackedMatrix.Block);
        double* c0 = l.Column(j), c1 = c0 + next, c2 = c1 + next, c3 = c2 + next;
        for (nint i = (j + 4) & -TSimd.Count; i < l.PaddedSize; i += TSimd.Count)
        {
            TVector sum = TSimd.MultiplySubtract(TSimd.Broadcast(y0), TSimd.Load(c0 + i), TSimd.Load(v + i));
            sum = TSimd.MultiplySubtract(TSimd.Broadcast(y1), TSimd.Load(c1 + i), sum);
            sum = TSimd.MultiplySubtract(TSimd.Broadcast(y2), TSimd.Load(c2 + i), sum);
            TSimd.Store(TSimd.MultiplySubtract(TSimd.Broadcast(y3), TSimd.Load(c3 + i), sum), v + i);
        }

        Vector256.Create(y0, y1, y2, y3).Store(v + j);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SubstituteBackward(in PackedMatrix l, nint j, CholeskyCorner* k, double* v)
    {
        Debug.Assert(IsPanel(l, j) && Contract.IsAligned(v));
        nint next = l.PaddedSize - (j & -PackedMatrix.Block), below = (j + 4) & -TSimd.Count;
        double* c0 = l.Column(j), c1 = c0 + next, c2 = c1 + next, c3 = c2 + next;
        TVector s0 = default, s1 = default, s2 = default, s3 = default;

        // Upwards, so that the entries solved last are needed last.
        for (nint i = l.PaddedSize - TSimd.Count; i >= below; i -= TSimd.Count)
        {
            TVector x = TSimd.Load(v + i);
            s0 = TSimd.MultiplyAdd(x, TSimd.Load(c0 + i), s0);
            s1 = TSimd.MultiplyAdd(x, TSimd.Load(c1 + i), s1);
            s2 = TSimd.MultiplyAdd(x, TSimd.Load(c2 + i), s2);
            s3 = TSimd.MultiplyAdd(x, TSimd.Load(c3 + i), s3);
        }

        Vector256<double> y = Vector256.Load(v + j) - TSimd.Sum4(s0, s1, s2, s3);
        double x3 = y[3] * k->Inverse3;
        double x2 = (y[2] - (k->L32 * x3)) * k->Inverse2;
        double x1 = (y[1] - (k->L31 * x3) - (k->L21 * x2)) * k->Inverse1;
        double x0 = (y[0] - (k->L30 * x3) - (k->L20 * x2) - (k->L10 * x1)) * k->Inverse0;
        Vector256.Create(x0, x1, x2, x3).Store(v + j);
    }

    private static ReadOnlySpan<long> SecondHalf => [0, 0, 0, 0, -1, -1, -1, -1];

    private static bool IsPanel(in PackedMatrix l, nint j) => j >= 0 && j < l.Size && j % 4 == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Subtract(double* target, nint next, TVector a, TVector b, TVector c, TVector d)
    {
        TVector one = TSimd.Broadcast(1);
        TSimd.Store(TSimd.MultiplySubtract(one, a, TSimd.Load(target)), target);
        TSimd.Store(TSimd.MultiplySubtract(one, b, TSimd.Load(target + next)), target + next);
        TSimd.Store(TSimd.MultiplySubtract(one, c, TSimd.Load(target + (2 * next))), target + (2 * next));
        TSimd.Store(TSimd.MultiplySubtract(one, d, TSimd.Load(target + (3 * next))), target + (3 * next));
    }
}
