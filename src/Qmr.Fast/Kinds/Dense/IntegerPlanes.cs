using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>What rounding to an integer took from one stored entry of one matrix of a block.</summary>
internal readonly record struct Remainder(double Value, ushort Row, ushort Column, byte Lane, bool IsImaginary)
{
    public int IndexIn(TriangleLayout layout) => layout.IndexOf(Row, Column) + (IsImaginary ? 1 : 0);
}

/// <summary>
/// The format for matrices whose entries are of like size. Each entry is a 64-bit integer in four signed digits of 16
/// bits, a plane to a digit, so that the leading planes give it rounded. A digit is stored plus 2¹⁵. Every 128 bits of
/// a plane hold an entry of four matrices, then their next entry. The few entries that are too small to be integers
/// leave a <see cref="Remainder"/>.
/// </summary>
/// <remarks>
/// Digits become numbers without a conversion: written into the mantissa of a power of two, they are added to it.
/// </remarks>
internal static unsafe class IntegerPlanes
{
    /// <summary>A unit of the leading digit.</summary>
    public const double RoughUnit = 1L << 48;

    /// <summary>The largest entry that the digits can hold, less a margin.</summary>
    public const double Largest = short.MaxValue * RoughUnit;

    private const double Two32 = 1L << 32;
    private const double Two52 = 1L << 52;
    private const double Two84 = Two32 * Two52;

    // The offsets of two digits.
    private const double Offsets = 0x8000_8000;

    /// <summary>
    /// Where a matrix lies when an entry is read as two vectors of doubles, which take pairs in turn.
    /// </summary>
    public static (int Half, int Place) PlaceOf(int lane) => ((lane >> 1) & 1, ((lane >> 2) << 1) | (lane & 1));

    /// <summary>Writes a block from its packed matrices, each multiplied by its factor.</summary>
    /// <returns>The number of remainders, or −1 if they do not fit.</returns>
    [MethodImpl(AggressiveOptimization)]
    public static int Write<TSimd, TVector>(
        double* matrices, TriangleLayout layout, double* factors, float* block, Span<Remainder> remainders)
        where TSimd : ISimd<TVector, double>
        where TVector : unmanaged
    {
        nint length = (nint)layout.Length, plane = length * TSimd.Count / 2;
        Debug.Assert(length % 2 == 0 && Contract.IsAligned(block));
        Debug.Assert(Contract.AreApart(matrices, 4 * plane, (double*)block, 4 * plane));
        double* twice = stackalloc double[2 * VectorWidth.Padding], target = (double*)block;
        for (int lane = 0; lane < DenseMatrices.Lanes; lane++)
        {
            twice[2 * lane] = twice[(2 * lane) + 1] = factors[lane];
        }

        TVector f0 = EveryFourth(twice, 2), f1 = EveryFourth(twice + 2, 2);
        TVector f2 = EveryFourth(twice + 4, 2), f3 = EveryFourth(twice + 6, 2);
        int count = 0;
        for (nint entry = 0; entry < length;)
        {
            // The inner loop makes no call, so that its vectors stay in registers.
            TVector lost = default;
            do
            {
                double* source = matrices + entry;
                TVector a = Digits(EveryFourth(source, length), f0, ref lost);
                TVector b = Digits(EveryFourth(source + length, length), f1, ref lost);
                TVector firstAB = TSimd.Zip<ushort>(a, b, upper: false);
                TVector secondAB = TSimd.Zip<ushort>(a, b, upper: true);
                a = Digits(EveryFourth(source + (2 * length), length), f2, ref lost);
                b = Digits(EveryFourth(source + (3 * length), length), f3, ref lost);
                TVector firstCD = TSimd.Zip<ushort>(a, b, upper: false);
                TVector secondCD = TSimd.Zip<ushort>(a, b, upper: true);
                a = TSimd.Zip<uint>(firstAB, firstCD, upper: true);
                b = TSimd.Zip<uint>(secondAB, secondCD, upper: true);
                TSimd.Store(TSimd.Zip<ulong>(a, b, upper: true), target);
                TSimd.Store(TSimd.Zip<ulong>(a, b, upper: false), target + plane);
                a = TSimd.Zip<uint>(firstAB, firstCD, upper: false);
                b = TSimd.Zip<uint>(secondAB, secondCD, upper: false);
                TSimd.Store(TSimd.Zip<ulong>(a, b, upper: true), target + (2 * plane));
                TSimd.Store(TSimd.Zip<ulong>(a, b, upper: false), target + (3 * plane));
                entry += 2;
                target += TSimd.Count;
            }
            while (entry < length && TSimd.AreEqual(lost, default));

            count = ListRemainders(matrices, layout, factors, (int)entry - 2, remainders, count);
            if (count < 0)
            {
                break;
            }
        }

        return count;

        [MethodImpl(AggressiveInlining)]
        static TVector EveryFourth(double* first, nint length) =>
            TSimd.Join(first, first + (4 * length), first + (8 * length), first + (12 * length));

        // Adding 1.5·2⁸⁴ leaves the multiples of 2³² in the lower 32 bits, and 1.5·2⁵² does so for the rest. The first
        // sum also takes away the bits that stand for 1.5·2⁵² itself.
        [MethodImpl(AggressiveInlining)]
        static TVector Digits(TVector entries, TVector factors, ref TVector lost)
        {
            TVector upperBase = TSimd.Broadcast((1.5 * Two84) + ((Offsets - 0x4338_0000) * Two32));
            TVector lowerBase = TSimd.Broadcast((1.5 * Two52) + Offsets);
            TVector upper = TSimd.MultiplyAdd(entries, factors, upperBase);
            TVector rest = TSimd.MultiplyAdd(entries, factors, TSimd.Subtract(upperBase, upper));
            TVector lower = TSimd.Add(rest, lowerBase);
            lost = TSimd.Or(lost, TSimd.Subtract(rest, TSimd.Subtract(lower, lowerBase)));
            return TSimd.AddIntegers<ulong>(TSimd.ShiftUp32(upper), lower);
        }
    }

    // Of a pair of entries.
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static int ListRemainders(
        double* matrices, TriangleLayout layout, double* factors, int first, Span<Remainder> remainders, int count)
    {
        nint length = (nint)layout.Length;
        for (int k = 0; k < 2 * DenseMatrices.Lanes; k++)
        {
            double value = matrices[((k >> 1) * length) + first + (k & 1)] * factors[k >> 1];
            value -= Math.Round(value);
            if (value != 0)
            {
                if (count == remainders.Length)
                {
                    return -1;
                }

                (int row, int column, bool isImaginary) = layout.Locate(first + (k & 1));
                remainders[count++] = new(value, (ushort)row, (ushort)column, (byte)(k >> 1), isImaginary);
            }
        }

        return count;
    }

    /// <summary>The first digit.</summary>
    internal readonly struct Rough : ISinglePlanes
    {
        // The upper 16 bits of the float 2⁷¹, whose last bit is worth 2⁴⁸.
        private const ulong Exponents = 0x6300_6300_6300_6300;
        private const ulong Zeros = 0x6300_8000_6300_8000;

        public static int Count => 1;

        public static bool AreIntegers => true;

        public static int EntryLength => VectorWidth.FloatLanes / 2;

        [MethodImpl(AggressiveInlining)]
        public static TVector Read<TSimd, TVector>(float* start, int entry, nint plane)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged => TSimd.Subtract(
            TSimd.Zip<ushort>(
                TSimd.Load(start + ((entry >> 1) * TSimd.Count)), TSimd.FromBits(Exponents), (entry & 1) != 0),
            TSimd.FromBits(Zeros));
    }

    /// <summary>The first two digits.</summary>
    internal readonly struct Coarse : ISinglePlanes
    {
        private const ulong MinusOffsets = 0x7FFF_8000_7FFF_8000;

        public static int Count => 2;

        public static bool AreIntegers => true;

        public static int EntryLength => VectorWidth.FloatLanes / 2;

        [MethodImpl(AggressiveInlining)]
        public static TVector Read<TSimd, TVector>(float* start, int entry, nint plane)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            int pair = (entry >> 1) * TSimd.Count;
            TVector digits =
                TSimd.Zip<ushort>(TSimd.Load(start + plane + pair), TSimd.Load(start + pair), (entry & 1) != 0);
            TVector rounded = TSimd.ConvertIntegers(TSimd.AddIntegers<uint>(digits, TSimd.FromBits(MinusOffsets)));
            return TSimd.Multiply(rounded, TSimd.Broadcast((float)Two32));
        }
    }

    /// <summary>The first three digits.</summary>
    internal readonly struct Fine : IDoublePlanes
    {
        // The upper 16 bits of the double 2⁶⁸, whose last bit is worth 2¹⁶.
        private const ulong Exponents = 0x4430_4430_4430_4430;
        private const ulong Zero = 0x4430_8000_8000_8000;

        public static int Count => 3;

        public static bool AreIntegers => true;

        public static int EntryLength => VectorWidth.FloatLanes / 2;

        [MethodImpl(AggressiveInlining)]
        public static TVector Read<TSimd, TVector>(float* start, int entry, nint plane, bool isSecondHalf)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            int pair = (entry >> 1) * TSimd.Count;
            TVector upper =
                TSimd.Zip<ushort>(TSimd.Load((double*)start + pair), TSimd.FromBits(Exponents), (entry & 1) != 0);
            TVector lower = TSimd.Zip<ushort>(
                TSimd.Load((double*)(start + (2 * plane)) + pair),
                TSimd.Load((double*)(start + plane) + pair),
                (entry & 1) != 0);
            return TSimd.Subtract(TSimd.Zip<uint>(lower, upper, isSecondHalf), TSimd.FromBits(Zero));
        }
    }

    /// <summary>All four digits. Their sum was once a double, so adding them rounds nothing.</summary>
    internal readonly struct Exact : IDoublePlanes
    {
        // The upper 32 bits of 2⁸⁴ and of 2⁵².
        private const ulong UpperExponents = 0x4530_0000_4530_0000;
        private const ulong LowerExponents = 0x4330_0000_4330_0000;

        public static int Count => 4;

        public static bool AreIntegers => true;

        public static int EntryLength => VectorWidth.FloatLanes / 2;

        [MethodImpl(AggressiveInlining)]
        public static TVector Read<TSimd, TVector>(float* start, int entry, nint plane, bool isSecondHalf)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            int pair = (entry >> 1) * TSimd.Count;
            TVector upper = TSimd.Zip<ushort>(
                TSimd.Load((double*)(start + plane) + pair), TSimd.Load((double*)start + pair), (entry & 1) != 0);
            TVector lower = TSimd.Zip<ushort>(
                TSimd.Load((double*)(start + (3 * plane)) + pair),
                TSimd.Load((double*)(start + (2 * plane)) + pair),
                (entry & 1) != 0);
            upper = TSimd.Zip<uint>(upper, TSimd.FromBits(UpperExponents), isSecondHalf);
            lower = TSimd.Zip<uint>(lower, TSimd.FromBits(LowerExponents), isSecondHalf);
            return TSimd.Add(
                TSimd.Subtract(upper, TSimd.Broadcast(Two84 + (Offsets * Two32))),
                TSimd.Subtract(lower, TSimd.Broadcast(Two52 + Offsets)));
        }
    }
}
