using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>The leading planes of a block in one format, which are all that a pass of some precision reads.</summary>
internal interface IPlanes
{
    static abstract int Count { get; }

    static abstract bool AreIntegers { get; }

    /// <summary>The room that one entry of a block's matrices takes in a plane, in floats.</summary>
    static abstract int EntryLength { get; }
}

internal unsafe interface ISinglePlanes : IPlanes
{
    /// <summary>One entry of all the matrices, counted from an entry of even index.</summary>
    static abstract TVector Read<TSimd, TVector>(float* start, int entry, nint plane)
        where TSimd : ISimd<TVector, float>
        where TVector : unmanaged;
}

internal unsafe interface IDoublePlanes : IPlanes
{
    /// <summary>One entry of half the matrices, counted from an entry of even index.</summary>
    static abstract TVector Read<TSimd, TVector>(float* start, int entry, nint plane, bool isSecondHalf)
        where TSimd : ISimd<TVector, double>
        where TVector : unmanaged;
}

/// <summary>Work on a block, written once over its format and the precision.</summary>
internal interface IPlanesKernel
{
    void RunSingle<TSimd, TVector, TPlanes>()
        where TSimd : ISimd<TVector, float>
        where TVector : unmanaged
        where TPlanes : struct, ISinglePlanes;

    void RunDouble<TSimd, TVector, TPlanes>()
        where TSimd : ISimd<TVector, double>
        where TVector : unmanaged
        where TPlanes : struct, IDoublePlanes;
}

/// <summary>The one place that chooses which planes a pass reads.</summary>
internal static unsafe class Planes
{
    /// <summary>Whether a pass of this precision computes in doubles.</summary>
    public static bool AreDouble(Precision precision) => precision is Precision.Exact or Precision.Fine;

    [MethodImpl(AggressiveInlining)]
    public static void Run<TKernel>(ref TKernel kernel, bool areIntegers, Precision precision)
        where TKernel : struct, IPlanesKernel
    {
        var choice = new Choice<TKernel>(ref kernel, areIntegers, precision);
        if (AreDouble(precision))
        {
            VectorWidth.Run<Choice<TKernel>, double>(ref choice);
        }
        else
        {
            VectorWidth.Run<Choice<TKernel>, float>(ref choice);
        }
    }

    /// <summary>Asks for a cache line of each plane. Kernels space their requests for 256-bit vectors.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Prefetch<TPlanes>(float* line, nint plane)
        where TPlanes : IPlanes
    {
        if (Sse.IsSupported && VectorWidth.FloatLanes == 8)
        {
            Sse.Prefetch0(line);
            if (TPlanes.Count > 1)
            {
                Sse.Prefetch0(line + plane);
            }

            if (TPlanes.Count > 2)
            {
                Sse.Prefetch0(line + (2 * plane));
            }

            if (TPlanes.Count > 3)
            {
                Sse.Prefetch0(line + (3 * plane));
            }
        }
    }

    private readonly ref struct Choice<TKernel>(ref TKernel kernel, bool areIntegers, Precision precision)
        : IKernel<float>, IKernel<double>
        where TKernel : struct, IPlanesKernel
    {
        private readonly ref TKernel _kernel = ref kernel;

        [MethodImpl(AggressiveInlining)]
        void IKernel<float>.Run<TSimd, TVector>(int item, int worker)
        {
            if (!areIntegers)
            {
                _kernel.RunSingle<TSimd, TVector, FloatPlanes.Coarse>();
            }
            else if (precision == Precision.Rough)
            {
                _kernel.RunSingle<TSimd, TVector, IntegerPlanes.Rough>();
            }
            else
            {
                _kernel.RunSingle<TSimd, TVector, IntegerPlanes.Coarse>();
            }
        }

        [MethodImpl(AggressiveInlining)]
        void IKernel<double>.Run<TSimd, TVector>(int item, int worker)
        {
            if (!areIntegers)
            {
                _kernel.RunDouble<TSimd, TVector, FloatPlanes.Exact>();
            }
            else if (precision == Precision.Fine)
            {
                _kernel.RunDouble<TSimd, TVector, IntegerPlanes.Fine>();
            }
            else
            {
                _kernel.RunDouble<TSimd, TVector, IntegerPlanes.Exact>();
            }
        }
    }
}
