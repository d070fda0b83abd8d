using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Imaging.Fourier;

/// <summary>
/// Single-precision transforms of a strip of lines, one line per vector lane, in place and by mixed radices. An entry
/// of a strip is a vector of real parts, then one of imaginary parts. Nothing is reordered: one side of each transform
/// has index k at <see cref="Positions"/>[k].
/// </summary>
internal sealed unsafe class StripFft
{
    private readonly int[] _radices;

    // exp(−2πjk/n), as pairs.
    private readonly float* _roots;

    public StripFft(int length, Arena arena)
    {
        (Length, _radices) = (length, Radices(length));
        _roots = arena.Allocate<float>(2L * length);
        Positions = arena.Allocate<int>(length);
        for (int k = 0; k < length; k++)
        {
            (double sin, double cos) = double.SinCosPi(-2.0 * k / length);
            (_roots[2 * k], _roots[(2 * k) + 1]) = ((float)cos, (float)sin);
            int digits = k, span = length;
            foreach (int radix in _radices)
            {
                span /= radix;
                (Positions[k], digits) = (Positions[k] + (digits % radix * span), digits / radix);
            }
        }
    }

    private interface IOrder
    {
        static abstract bool IsInputScrambled { get; }
    }

    public int Length { get; }

    public int* Positions { get; }

    /// <summary>The length's prime factors, with pairs of twos joined.</summary>
    public static int[] Radices(int length)
    {
        List<int> radices = [];
        for (int radix = 4; length > 1; radix = radix == 4 ? 2 : radix == 2 ? 3 : radix + 2)
        {
            for (; length % radix == 0; length /= radix)
            {
                radices.Add(radix);
            }
        }

        return [.. radices];
    }

    /// <summary>Transforms from natural to scrambled order. The scratch is as long as the strip.</summary>
    public void Scramble<TSimd, TVector>(float* strip, bool isAdjoint, float* scratch)
        where TSimd : ISimd<TVector, float>
        where TVector : unmanaged
    {
        for (int stage = 0, span = Length; stage < _radices.Length; span /= _radices[stage++])
        {
            Stage<TSimd, TVector, Natural>(strip, isAdjoint, span, _radices[stage], scratch);
        }
    }

    /// <summary>Transforms from scrambled to natural order: the same stages transposed, and in reverse.</summary>
    public void Unscramble<TSimd, TVector>(float* strip, bool isAdjoint, float* scratch)
        where TSimd : ISimd<TVector, float>
        where TVector : unmanaged
    {
        for (int stage = _radices.Length - 1, span = 1; stage >= 0; stage--)
        {
            span *= _radices[stage];
            Stage<TSimd, TVector, Scrambled>(strip, isAdjoint, span, _radices[stage], scratch);
        }
    }

    // Swapping real and imaginary parts before and after a transform makes it its own adjoint.
    private void Stage<TSimd, TVector, TOrder>(float* strip, bool isAdjoint, int span, int radix, float* scratch)
        where TSimd : ISimd<TVector, float>
        where TVector : unmanaged
        where TOrder : struct, IOrder
    {
        Debug.Assert(Length % span == 0 && span % radix == 0 && (radix is 2 or 4 || radix % 2 == 1));
        Debug.Assert(Contract.IsAligned(strip) && Contract.IsAligned(scratch));
        Debug.Assert(Contract.AreApart(strip, 2L * Length * TSimd.Count, scratch, 2L * Length * TSimd.Count));
        float* re = isAdjoint ? strip + TSimd.Count : strip;
        nint im = isAdjoint ? -TSimd.Count : TSimd.Count;
        switch (radix)
        {
            case 4:
                Butterflies<TSimd, TVector, TOrder>.Four(this, re, im, span);
                break;
            case 2:
                Butterflies<TSimd, TVector, TOrder>.Two(this, re, im, span);
                break;
            default:
                Butterflies<TSimd, TVector, TOrder>.Odd(this, re, im, span, radix, scratch);
                break;
        }
    }

    private readonly struct Natural : IOrder
    {
        public static bool IsInputScrambled => false;
    }

    private readonly struct Scrambled : IOrder
    {
        public static bool IsInputScrambled => true;
    }

    // In each run of `span` entries, butterfly j joins the entries j + q·span/radix. The twiddle of leg q is
    // exp(−2πj·jq/span); it comes after the butterfly on the way to scrambled order, and before it on the way back.
    private static class Butterflies<TSimd, TVector, TOrder>
        where TSimd : ISimd<TVector, float>
        where TVector : unmanaged
        where TOrder : struct, IOrder
    {
        private static nint Entry => 2 * TSimd.Count;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public static void Four(StripFft fft, float* re, nint im, int span)
        {
            nint leg = span / 4 * Entry, turn = 2 * (fft.Length / span);
            float* end = re + (fft.Length * Entry);
            for (nint j = 0; j < span / 4; j++)
            {
                var w1 = Wide<TSimd, TVector>.Broadcast(fft._roots + (j * turn));
                var w2 = Wide<TSimd, TVector>.Broadcast(fft._roots + (2 * j * turn));
                var w3 = Wide<TSimd, TVector>.Broadcast(fft._roots + (3 * j * turn));
                for (float* at = re + (j * Entry); at < end; at += 4 * leg)
                {
                    Wide<TSimd, TVector> a = Load(at, im), b = Load(at + leg, im);
                    Wide<TSimd, TVector> c = Load(at + (2 * leg), im), d = Load(at + (3 * leg), im);
                    if (TOrder.IsInputScrambled && j > 0)
                    {
                        b *= w1;
                        c *= w2;
                        d *= w3;
                    }

                    Wide<TSimd, TVector> evenSum = a + c, evenGap = a - c, oddSum = b + d, oddGap = b - d;
                    b = evenGap.MinusTurned(oddGap);
                    c = evenSum - oddSum;
                    d = evenGap.PlusTurned(oddGap);
                    if (!TOrder.IsInputScrambled && j > 0)
                    {
                        b *= w1;
                        c *= w2;
                        d *= w3;
                    }

                    (evenSum + oddSum).Store(at, im);
                    b.Store(at + leg, im);
                    c.Store(at + (2 * leg), im);
                    d.Store(at + (3 * leg), im);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public static void Two(StripFft fft, float* re, nint im, int span)
        {
            nint leg = span / 2 * Entry, turn = 2 * (fft.Length / span);
            float* end = re + (fft.Length * Entry);
            for (nint j = 0; j < span / 2; j++)
            {
                float* root = fft._roots + (j * turn);
                for (float* at = re + (j * Entry); at < end; at += 2 * leg)
                {
                    Wide<TSimd, TVector> a = Load(at, im), b = LoadLeg(at + leg, im, root);
                    (a + b).Store(at, im);
                    StoreLeg(a - b, at + leg, im, root);
                }
            }
        }

        // Legs q and radix − q have conjugate roots, so their sum needs only the cosine and their gap only the sine.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public static void Odd(StripFft fft, float* re, nint im, int span, int radix, float* scratch)
        {
            nint legs = span / radix, leg = legs * Entry, turn = 2 * (fft.Length / span), circle = 2 * fft.Length;
            float* end = re + (fft.Length * Entry), roots = fft._roots;
            for (nint j = 0; j < legs; j++)
            {
                for (float* at = re + (j * Entry); at < end; at += radix * leg)
                {
                    Wide<TSimd, TVector> first = Load(at, im), total = first;
                    for (nint q = 1, back = radix - 1; q < back; q++, back--)
                    {
                        Wide<TSimd, TVector> a = LoadLeg(at + (q * leg), im, roots + (q * j * turn));
                        Wide<TSimd, TVector> b = LoadLeg(at + (back * leg), im, roots + (back * j * turn)), sum = a + b;
                        total += sum;
                        sum.Store(scratch + (q * Entry));
                        (a - b).Store(scratch + (back * Entry));
                    }

                    total.Store(at, im);
                    for (nint k = 1, mirror = radix - 1; k < mirror; k++, mirror--)
                    {
                        Wide<TSimd, TVector> cosines = first, sines = default;
                        for (nint q = 1, back = radix - 1, angle = 0, step = k * legs * turn; q < back; q++, back--)
                        {
                            angle += angle + step < circle ? step : step - circle;
                            cosines = cosines.Plus(TSimd.Broadcast(roots[angle]), Load(scratch + (q * Entry), TSimd.Count));
                            sines = sines.Plus(TSimd.Broadcast(roots[angle + 1]), Load(scratch + (back * Entry), TSimd.Count));
                        }

                        StoreLeg(cosines.PlusTurned(sines), at + (k * leg), im, roots + (k * j * turn));
                        StoreLeg(cosines.MinusTurned(sines), at + (mirror * leg), im, roots + (mirror * j * turn));
                    }
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Wide<TSimd, TVector> Load(float* re, nint im) => Wide<TSimd, TVector>.Load(re, im);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static Wide<TSimd, TVector> LoadLeg(float* re, nint im, float* root) =>
            TOrder.IsInputScrambled ? Load(re, im) * Wide<TSimd, TVector>.Broadcast(root) : Load(re, im);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void StoreLeg(Wide<TSimd, TVector> value, float* re, nint im, float* root) =>
            (TOrder.IsInputScrambled ? value : value * Wide<TSimd, TVector>.Broadcast(root)).Store(re, im);
    }
}
