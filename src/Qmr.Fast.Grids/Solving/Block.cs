using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// A 4×4 matrix by columns. Its rows and columns are a bus's four unknowns: the relative change of its magnitude, that
/// of its angle, and the multipliers of its P and Q.
/// </summary>
internal struct Block(Vector256<double> c0, Vector256<double> c1, Vector256<double> c2, Vector256<double> c3)
{
    public Vector256<double> C0 = c0, C1 = c1, C2 = c2, C3 = c3;

    public readonly Block Transposed => new(Row(0), Row(1), Row(2), Row(3));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Vector256<double> Times(Vector256<double> v) => Combine(v[0], v[1], v[2], v[3]);

    /// <summary>this ← this − left·right</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SubtractProduct(in Block left, in Block right)
    {
        C0 -= left.Times(right.C0);
        C1 -= left.Times(right.C1);
        C2 -= left.Times(right.C2);
        C3 -= left.Times(right.C3);
    }

    /// <summary>this ← this − left·rightᵀ</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SubtractOuterProduct(in Block left, ref Block right)
    {
        ref double r = ref Unsafe.As<Block, double>(ref right);
        C0 -= left.Combine(r, Unsafe.Add(ref r, 4), Unsafe.Add(ref r, 8), Unsafe.Add(ref r, 12));
        C1 -= left.Combine(Unsafe.Add(ref r, 1), Unsafe.Add(ref r, 5), Unsafe.Add(ref r, 9), Unsafe.Add(ref r, 13));
        C2 -= left.Combine(Unsafe.Add(ref r, 2), Unsafe.Add(ref r, 6), Unsafe.Add(ref r, 10), Unsafe.Add(ref r, 14));
        C3 -= left.Combine(Unsafe.Add(ref r, 3), Unsafe.Add(ref r, 7), Unsafe.Add(ref r, 11), Unsafe.Add(ref r, 15));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Vector256<double> Combine(double a, double b, double c, double d) =>
        Vector256.MultiplyAddEstimate(C1, Vector256.Create(b), C0 * a)
        + Vector256.MultiplyAddEstimate(C3, Vector256.Create(d), C2 * c);

    /// <summary>The sums of the four columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Vector256<double> Sums() =>
        Vector256.Create(Vector256.Sum(C0), Vector256.Sum(C1), Vector256.Sum(C2), Vector256.Sum(C3));

    private readonly Vector256<double> Row(int r) => Vector256.Create(C0[r], C1[r], C2[r], C3[r]);
}
