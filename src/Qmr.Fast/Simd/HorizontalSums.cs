using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Simd;

/// <summary>Sums four x86 vectors at once by transposing them while adding.</summary>
internal static class HorizontalSums
{
    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Of(Vector512<float> a, Vector512<float> b, Vector512<float> c, Vector512<float> d)
    {
        Vector512<float> ab = Avx512F.UnpackLow(a, b) + Avx512F.UnpackHigh(a, b);
        Vector512<float> cd = Avx512F.UnpackLow(c, d) + Avx512F.UnpackHigh(c, d);
        Vector512<float> abcd = Avx512F.Shuffle(ab, cd, 0x44) + Avx512F.Shuffle(ab, cd, 0xEE);
        Vector256<float> half = abcd.GetLower() + abcd.GetUpper();
        return Avx.ConvertToVector256Double(half.GetLower() + half.GetUpper());
    }

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Of(
        Vector512<double> a, Vector512<double> b, Vector512<double> c, Vector512<double> d)
    {
        Vector512<double> ab = Avx512F.UnpackLow(a, b) + Avx512F.UnpackHigh(a, b);
        Vector512<double> cd = Avx512F.UnpackLow(c, d) + Avx512F.UnpackHigh(c, d);
        return Interleave(ab.GetLower() + ab.GetUpper(), cd.GetLower() + cd.GetUpper());
    }

    [MethodImpl(AggressiveInlining)]
    public static Vector256<double> Of<T>(Vector256<T> a, Vector256<T> b, Vector256<T> c, Vector256<T> d)
    {
        // The horizontal-add instructions are slower than the shuffles they stand for.
        if (typeof(T) == typeof(double))
        {
            return Interleave(Pairs(a.AsDouble(), b.AsDouble()), Pairs(c.AsDouble(), d.AsDouble()));
        }

        Vector256<float> ab = Pairs(a.AsSingle(), b.AsSingle()), cd = Pairs(c.AsSingle(), d.AsSingle());
        Vector256<float> abcd = Avx.Shuffle(ab, cd, 0x4E) + Avx.Blend(ab, cd, 0b1100_1100);
        return Avx.ConvertToVector256Double(abcd.GetLower() + abcd.GetUpper());
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector256<float> Pairs(Vector256<float> a, Vector256<float> b) =>
        Avx.UnpackLow(a, b) + Avx.UnpackHigh(a, b);

    [MethodImpl(AggressiveInlining)]
    private static Vector256<double> Pairs(Vector256<double> a, Vector256<double> b) =>
        Avx.Shuffle(a, b, 0b0101) + Avx.Blend(a, b, 0b1010);

    // (a b a b), (c d c d) → (a b c d)
    [MethodImpl(AggressiveInlining)]
    private static Vector256<double> Interleave(Vector256<double> ab, Vector256<double> cd) =>
        Avx.Permute2x128(ab, cd, 0x21) + Avx.Blend(ab, cd, 0b1100);
}
