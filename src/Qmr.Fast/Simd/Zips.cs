using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Simd;

/// <summary>
/// Within every 128 bits, takes unsigned integers of 16, 32 or 64 bits from the lower or the upper halves of two
/// vectors in turn. The portable vector types have no such operation.
/// </summary>
internal static class Zips
{
    [MethodImpl(AggressiveInlining)]
    public static Vector512<T> Of<T>(Vector512<T> a, Vector512<T> b, bool upper) => upper ? Upper(a, b) : Lower(a, b);

    [MethodImpl(AggressiveInlining)]
    public static Vector256<T> Of<T>(Vector256<T> a, Vector256<T> b, bool upper) => Avx2.IsSupported
        ? (upper ? Upper(a, b) : Lower(a, b))
        : Vector256.Create(Of(a.GetLower(), b.GetLower(), upper), Of(a.GetUpper(), b.GetUpper(), upper));

    [MethodImpl(AggressiveInlining)]
    public static Vector128<T> Of<T>(Vector128<T> a, Vector128<T> b, bool upper) =>
        Sse2.IsSupported ? (upper ? Upper(a, b) : Lower(a, b))
        : AdvSimd.Arm64.IsSupported ? (upper ? UpperOnArm(a, b) : LowerOnArm(a, b))
        : InSoftware(a, b, upper);

    public static Vector128<T> InSoftware<T>(Vector128<T> a, Vector128<T> b, bool upper)
    {
        Vector128<T> zipped = default;
        for (int i = 0, half = Vector128<T>.Count / 2; i < half; i++)
        {
            int from = upper ? half + i : i;
            zipped = zipped.WithElement(2 * i, a[from]).WithElement((2 * i) + 1, b[from]);
        }

        return zipped;
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector512<T> Lower<T>(Vector512<T> a, Vector512<T> b) =>
        typeof(T) == typeof(ushort) ? Avx512BW.UnpackLow(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? Avx512F.UnpackLow(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : Avx512F.UnpackLow(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    private static Vector512<T> Upper<T>(Vector512<T> a, Vector512<T> b) =>
        typeof(T) == typeof(ushort) ? Avx512BW.UnpackHigh(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? Avx512F.UnpackHigh(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : Avx512F.UnpackHigh(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    private static Vector256<T> Lower<T>(Vector256<T> a, Vector256<T> b) =>
        typeof(T) == typeof(ushort) ? Avx2.UnpackLow(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? Avx2.UnpackLow(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : Avx2.UnpackLow(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    private static Vector256<T> Upper<T>(Vector256<T> a, Vector256<T> b) =>
        typeof(T) == typeof(ushort) ? Avx2.UnpackHigh(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? Avx2.UnpackHigh(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : Avx2.UnpackHigh(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    private static Vector128<T> Lower<T>(Vector128<T> a, Vector128<T> b) =>
        typeof(T) == typeof(ushort) ? Sse2.UnpackLow(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? Sse2.UnpackLow(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : Sse2.UnpackLow(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    private static Vector128<T> Upper<T>(Vector128<T> a, Vector128<T> b) =>
        typeof(T) == typeof(ushort) ? Sse2.UnpackHigh(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? Sse2.UnpackHigh(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : Sse2.UnpackHigh(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    private static Vector128<T> LowerOnArm<T>(Vector128<T> a, Vector128<T> b) =>
        typeof(T) == typeof(ushort) ? AdvSimd.Arm64.ZipLow(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? AdvSimd.Arm64.ZipLow(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : AdvSimd.Arm64.ZipLow(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();

    [MethodImpl(AggressiveInlining)]
    private static Vector128<T> UpperOnArm<T>(Vector128<T> a, Vector128<T> b) =>
        typeof(T) == typeof(ushort) ? AdvSimd.Arm64.ZipHigh(a.AsUInt16(), b.AsUInt16()).As<ushort, T>()
        : typeof(T) == typeof(uint) ? AdvSimd.Arm64.ZipHigh(a.AsUInt32(), b.AsUInt32()).As<uint, T>()
        : AdvSimd.Arm64.ZipHigh(a.AsUInt64(), b.AsUInt64()).As<ulong, T>();
}
