using System.Runtime.CompilerServices;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Benchmarks.Workloads;

/// <summary>The calibration kernels: the least that a pass or a product could cost on this machine.</summary>
internal static unsafe class Limits
{
    // Results land here so that the compiler must compute them.
    private static readonly float[] Sink = new float[16];

    /// <summary>Reads the bytes that a pass of this precision reads, and does nothing with them.</summary>
    public static void Read(DenseMatrices matrices, Precision precision)
    {
        var reading = new Reading(matrices, precision, matrices.Blocks);
        VectorWidth.Run<Reading, float>(ref reading);
    }

    /// <summary>Reads the whole buffer on all the threads of a team.</summary>
    public static void Read(DenseMatrices matrices, Team team) =>
        team.Run<Reading, float>(new(matrices, Precision.Exact, 1), matrices.Blocks, matrices.PackedBytes);

    /// <summary>Makes so many scalar multiply-adds, in whole vectors and from registers alone.</summary>
    public static void MultiplyAdd<T>(long count)
        where T : unmanaged
    {
        var arithmetic = new Arithmetic<T>(count);
        VectorWidth.Run<Arithmetic<T>, T>(ref arithmetic);
    }

    // Inlined, its check of the static field makes the JIT keep the callers' sums on the stack.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Keep<TVector>(TVector value)
        where TVector : unmanaged => Unsafe.WriteUnaligned(ref Unsafe.As<float, byte>(ref Sink[0]), value);

    private readonly struct Reading(DenseMatrices matrices, Precision precision, int blocksPerItem) : IKernel<float>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            TVector s0 = default, s1 = default, s2 = default, s3 = default;
            nint length = (precision == Precision.Exact ? 2 : 1) * matrices.PlaneLength;
            for (int block = item * blocksPerItem; block < (item + 1) * blocksPerItem; block++)
            {
                float* next = matrices.Block(block), end = next + length;
                for (float* last = end - (4 * TSimd.Count); next <= last; next += 4 * TSimd.Count)
                {
                    s0 = TSimd.Or(s0, TSimd.Load(next));
                    s1 = TSimd.Or(s1, TSimd.Load(next + TSimd.Count));
                    s2 = TSimd.Or(s2, TSimd.Load(next + (2 * TSimd.Count)));
                    s3 = TSimd.Or(s3, TSimd.Load(next + (3 * TSimd.Count)));
                }

                for (; next < end; next += TSimd.Count)
                {
                    s0 = TSimd.Or(s0, TSimd.Load(next));
                }
            }

            Keep(TSimd.Or(TSimd.Or(s0, s1), TSimd.Or(s2, s3)));
        }
    }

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
