using System.Runtime.CompilerServices;
using Qmr.Fast.Simd;

namespace Qmr.Benchmarks.Workloads;

/// <summary>The calibration kernel for arithmetic: the least that a product could cost on this machine.</summary>
internal static unsafe class Limits
{
    // Results land here so that the compiler must compute them.
    private static readonly float[] Sink = new float[16];

    /// <summary>Makes so many scalar multiply-adds, in whole vectors and from registers alone.</summary>
    public static void MultiplyAdd<T>(long count)
        where T : unmanaged
    {
        var arithmetic = new Arithmetic<T>(count);
        VectorWidth.Run<Arithmetic<T>, T>(ref arithmetic);
    }

    // Inlined, its check of the static field makes the JIT keep the callers' sums on the stack.
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Keep<TVector>(TVector value)
        where TVector : unmanaged => Unsafe.WriteUnaligned(ref Unsafe.As<float, byte>(ref Sink[0]), value);

    // Twelve independent chains hide the latency of two or three FMA units, and fit in sixteen registers.
    private readonly struct Arithmetic<T>(long count) : IKernel<T>
        where T : unmanaged
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            // The chains start from different values, or the compiler could merge them.
            fixed (double* start = Starts)
            {
                TVector x = TSimd.LoadDoubles(start);
                TVector s0 = TSimd.Add(x, x), s1 = TSimd.Add(s0, x), s2 = TSimd.Add(s1, x), s3 = TSimd.Add(s2, x);
                TVector s4 = TSimd.Add(s3, x), s5 = TSimd.Add(s4, x), s6 = TSimd.Add(s5, x), s7 = TSimd.Add(s6, x);
                TVector s8 = TSimd.Add(s7, x), s9 = TSimd.Add(s8, x), s10 = TSimd.Add(s9, x), s11 = TSimd.Add(s10, x);
                for (long left = count; left > 0; left -= 12 * TSimd.Count)
                {
                    s0 = TSimd.MultiplyAdd(x, x, s0);
                    s1 = TSimd.MultiplyAdd(x, x, s1);
                    s2 = TSimd.MultiplyAdd(x, x, s2);
                    s3 = TSimd.MultiplyAdd(x, x, s3);
                    s4 = TSimd.MultiplyAdd(x, x, s4);
                    s5 = TSimd.MultiplyAdd(x, x, s5);
                    s6 = TSimd.MultiplyAdd(x, x, s6);
                    s7 = TSimd.MultiplyAdd(x, x, s7);
                    s8 = TSimd.MultiplyAdd(x, x, s8);
                    s9 = TSimd.MultiplyAdd(x, x, s9);
                    s10 = TSimd.MultiplyAdd(x, x, s10);
                    s11 = TSimd.MultiplyAdd(x, x, s11);
                }

                s0 = TSimd.Or(TSimd.Or(s0, s1), TSimd.Or(s2, s3));
                s4 = TSimd.Or(TSimd.Or(s4, s5), TSimd.Or(s6, s7));
                s8 = TSimd.Or(TSimd.Or(s8, s9), TSimd.Or(s10, s11));
                Keep(TSimd.Or(s0, TSimd.Or(s4, s8)));
            }
        }
    }

    private static ReadOnlySpan<double> Starts =>
        [0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.21, 0.22, 0.23, 0.24, 0.26, 0.27, 0.28];
}
