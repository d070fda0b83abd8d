using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Qmr.Fast.Simd;

/// <summary>A piece of vector work in independent items, written once over the width.</summary>
internal interface IKernel<T>
    where T : unmanaged
{
    void Run<TSimd, TVector>(int item, int worker)
        where TSimd : ISimd<TVector, T>
        where TVector : unmanaged;
}

/// <summary>The one place that chooses the vector width. The choice is a constant to both compilers.</summary>
internal static class VectorWidth
{
    /// <summary>Arrays are padded to this many elements, a whole number of vectors at every width.</summary>
    public const int Padding = 16;

    public static int Bits => FloatLanes * 32;

    public static int FloatLanes
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Avx512F.IsSupported ? 16 : Vector<float>.Count;
    }

    public static int Pad(int length) => checked(length + Padding - 1) & -Padding;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run<TKernel, T>(ref TKernel kernel, int item = 0, int worker = 0)
        where TKernel : struct, IKernel<T>, allows ref struct
        where T : unmanaged
    {
        if (Avx512F.IsSupported)
        {
            kernel.Run<Simd512<T>, Vector512<T>>(item, worker);
        }
        else
        {
            kernel.Run<SimdPortable<T>, Vector<T>>(item, worker);
        }
    }
}
