using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Qmr.Fast.Imaging.Fourier;

/// <summary>Moves numbers into, out of and between strips. A tile is as many entries of a strip as there are lanes.</summary>
internal static unsafe class Tiles
{
    public static int Lanes => VectorWidth.FloatLanes;

    /// <summary>The floats in one entry of a strip.</summary>
    public static int Entry => 2 * Lanes;

    public static int Size => Lanes * Entry;

    public static int Count(int length) => (length + Lanes - 1) / Lanes;

    /// <summary>Exchanges the lanes and the entries of a tile.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Transpose(float* source, float* destination)
    {
        Debug.Assert(Contract.AreApart(source, Size, destination, Size));
        for (int part = 0; part < Entry; part += Lanes)
        {
            for (int lane = 0; lane < Lanes; lane += 4)
            {
                TransposeFourLanes(source + part + lane, destination + part + (lane * Entry));
            }
        }
    }

    /// <summary>lanes ← scale·source for the first <paramref name="count"/> lanes, and zero for the rest.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Narrow(double* source, int count, double scale, float* lanes)
    {
        int k = 0;
        for (; k + Vector<float>.Count <= count; k += Vector<float>.Count)
        {
            Vector<double> lower = Vector.Load(source + k), upper = Vector.Load(source + k + Vector<double>.Count);
            Vector.Narrow(lower * scale, upper * scale).Store(lanes + k);
        }

        for (; k < Lanes; k++)
        {
            lanes[k] = k < count ? (float)(scale * source[k]) : 0;
        }
    }

    /// <summary>destination ← scale·lanes, plus itself if <paramref name="adds"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Widen(float* lanes, int count, double scale, bool adds, double* destination)
    {
        int k = 0;
        for (; k + Vector<double>.Count <= count; k += Vector<double>.Count)
        {
            Vector<double> value = SimdPortable<double>.LoadFloats(lanes + k) * scale;
            (adds ? value + Vector.Load(destination + k) : value).Store(destination + k);
        }

        for (; k < count; k++)
        {
            destination[k] = (scale * lanes[k]) + (adds ? destination[k] : 0);
        }
    }

    // Entries four apart are gathered into the 128-bit pieces of one vector, which leaves 4×4 transposes in the pieces.
    [MethodImpl(AggressiveInlining)]
    private static void TransposeFourLanes(float* source, float* destination)
    {
        if (Avx512F.IsSupported)
        {
            Vector512<float> a = Gather512(source), b = Gather512(source + Entry);
            Vector512<float> c = Gather512(source + (2 * Entry)), d = Gather512(source + (3 * Entry));
            Vector512<float> lowEven = Avx512F.UnpackLow(a, c), lowOdd = Avx512F.UnpackLow(b, d);
            Vector512<float> highEven = Avx512F.UnpackHigh(a, c), highOdd = Avx512F.UnpackHigh(b, d);
            Avx512F.UnpackLow(lowEven, lowOdd).Store(destination);
            Avx512F.UnpackHigh(lowEven, lowOdd).Store(destination + Entry);
            Avx512F.UnpackLow(highEven, highOdd).Store(destination + (2 * Entry));
            Avx512F.UnpackHigh(highEven, highOdd).Store(destination + (3 * Entry));
        }
        else if (Avx.IsSupported && Lanes == 8)
        {
            Vector256<float> a = Gather256(source), b = Gather256(source + Entry);
            Vector256<float> c = Gather256(source + (2 * Entry)), d = Gather256(source + (3 * Entry));
            Vector256<float> lowEven = Avx.UnpackLow(a, c), lowOdd = Avx.UnpackLow(b, d);
            Vector256<float> highEven = Avx.UnpackHigh(a, c), highOdd = Avx.UnpackHigh(b, d);
            Avx.UnpackLow(lowEven, lowOdd).Store(destination);
            Avx.UnpackHigh(lowEven, lowOdd).Store(destination + Entry);
            Avx.UnpackLow(highEven, highOdd).Store(destination + (2 * Entry));
            Avx.UnpackHigh(highEven, highOdd).Store(destination + (3 * Entry));
        }
        else
        {
            for (int entry = 0; entry < Lanes; entry++)
            {
                for (int lane = 0; lane < 4; lane++)
                {
                    destination[(lane * Entry) + entry] = source[(entry * Entry) + lane];
                }
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector256<float> Gather256(float* source) =>
        Vector256.Create(Vector128.Load(source), Vector128.Load(source + (4 * Entry)));

    [MethodImpl(AggressiveInlining)]
    private static Vector512<float> Gather512(float* source) =>
        Vector512.Create(Gather256(source), Gather256(source + (8 * Entry)));
}
