using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>
/// The format that suits any matrices: two planes of one vector per entry, a matrix to a lane. The upper plane holds
/// each double cut down to a float, and the lower plane the 29 bits that were cut. There, lanes l and l + Lanes/2 share
/// a 64-bit word, so that a mask and a shift recover both halves. Entries below 1e-56 of the largest become zero.
/// </summary>
internal static unsafe class FloatPlanes
{
    private const ulong LowerBits = (1UL << 29) - 1;
    private const double SmallestNormalFloat = 1.1754943508222875e-38;

    /// <summary>Writes a block from its packed matrices, each multiplied by its factor.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Write<TSimd, TVector>(double* matrices, nint length, double* factors, float* block)
        where TSimd : ISimd<TVector, double>
        where TVector : unmanaged
    {
        nint lanes = DenseMatrices.Lanes, plane = length * lanes, half = length * TSimd.Count;
        Debug.Assert(length % 2 == 0 && Contract.IsAligned(block)
            && Contract.AreApart(matrices, plane, block, 2 * plane));
        TVector lowFactors = TSimd.Load(factors), highFactors = TSimd.Load(factors + TSimd.Count);
        for (double* end = matrices + length; matrices < end; matrices += 2, block += 2 * lanes)
        {
            // Two entries of every other matrix.
            TVector even = EveryOther(matrices, length), odd = EveryOther(matrices + length, length);
            TVector highEven = EveryOther(matrices + half, length);
            TVector highOdd = EveryOther(matrices + half + length, length);
            WriteEntry(
                Scale(TSimd.Zip<ulong>(even, odd, upper: false), lowFactors),
                Scale(TSimd.Zip<ulong>(highEven, highOdd, upper: false), highFactors),
                block,
                plane);
            WriteEntry(
                Scale(TSimd.Zip<ulong>(even, odd, upper: true), lowFactors),
                Scale(TSimd.Zip<ulong>(highEven, highOdd, upper: true), highFactors),
                block + lanes,
                plane);
        }

        [MethodImpl(AggressiveInlining)]
        static TVector EveryOther(double* first, nint length) =>
            TSimd.Join(first, first + (2 * length), first + (4 * length), first + (6 * length));

        [MethodImpl(AggressiveInlining)]
        static TVector Scale(TVector entries, TVector factors)
        {
            TVector scaled = TSimd.Multiply(entries, factors), size = TSimd.And(scaled, TSimd.FromBits(long.MaxValue));
            return TSimd.And(scaled, TSimd.IsAtLeast(size, TSimd.Broadcast(SmallestNormalFloat)));
        }

        [MethodImpl(AggressiveInlining)]
        static void WriteEntry(TVector low, TVector high, float* upper, nint plane)
        {
            TVector kept = TSimd.FromBits(~LowerBits), cut = TSimd.FromBits(LowerBits);
            TSimd.StoreFloats(TSimd.And(low, kept), upper);
            TSimd.StoreFloats(TSimd.And(high, kept), upper + TSimd.Count);
            TSimd.Store(TSimd.Or(TSimd.And(low, cut), TSimd.ShiftUp32(TSimd.And(high, cut))), (double*)(upper + plane));
        }
    }

    internal readonly struct Coarse : ISinglePlanes
    {
        public static int Count => 1;

        public static bool AreIntegers => false;

        public static int EntryLength => VectorWidth.FloatLanes;

        [MethodImpl(AggressiveInlining)]
        public static TVector Read<TSimd, TVector>(float* start, int entry, nint plane)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged => TSimd.Load(start + (entry * TSimd.Count));
    }

    internal readonly struct Exact : IDoublePlanes
    {
        public static int Count => 2;

        public static bool AreIntegers => false;

        public static int EntryLength => VectorWidth.FloatLanes;

        [MethodImpl(AggressiveInlining)]
        public static TVector Read<TSimd, TVector>(float* start, int entry, nint plane, bool isSecondHalf)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            TVector bits = TSimd.Load((double*)(start + plane) + (entry * TSimd.Count));
            return isSecondHalf
                ? TSimd.Or(TSimd.LoadFloats(start + (((2 * entry) + 1) * TSimd.Count)), TSimd.ShiftDown32(bits))
                : TSimd.Or(
                    TSimd.LoadFloats(start + (2 * entry * TSimd.Count)),
                    TSimd.And(bits, TSimd.FromBits(uint.MaxValue)));
        }
    }
}
