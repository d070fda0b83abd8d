using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Qmr.Benchmarks.Measuring;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Benchmarks.Workloads;

/// <summary>
/// The calibration kernel for passes: reads the bytes that a pass reads, and does nothing with them. Several streams
/// and prefetching draw more from main memory and less from a cache, so it tries each way and keeps the fastest.
/// </summary>
internal sealed unsafe class PlainRead
{
    // Far more than a cache holds, and quick to read many times.
    private const long TrialBytes = 256 << 20;
    private const int Trials = 3;

    private static readonly (int Streams, int FloatsAhead)[] Ways =
        [(1, 0), (2, 0), (2, 256), (4, 256), (6, 128), (8, 128)];

    private readonly DenseMatrices _matrices;
    private readonly Team? _team;
    private readonly nint _floatsPerBlock;
    private readonly (int Streams, int FloatsAhead) _way;

    public PlainRead(DenseMatrices matrices, Precision precision = Precision.Exact, Team? team = null)
    {
        int quarters = precision switch
        {
            Precision.Rough => matrices.HasIntegerPlanes ? 1 : 2,
            Precision.Coarse => 2,
            Precision.Fine => matrices.HasIntegerPlanes ? 3 : 4,
            _ => 4,
        };
        (_matrices, _team, _floatsPerBlock) = (matrices, team, matrices.BlockLength / 4 * quarters);
        int blocks = (int)Math.Clamp(TrialBytes / (_floatsPerBlock * sizeof(float)), 1, matrices.Blocks);
        int calls = (int)Math.Clamp(TrialBytes / 16 / Bytes, 1, 1000);
        _way = Enumerable.Repeat(Ways, Trials).SelectMany(ways => ways)
            .MinBy(way => Timing.Time(() => Read(way, blocks), calls));
    }

    public long Bytes => (long)_matrices.Blocks * _floatsPerBlock * sizeof(float);

    public void Run() => Read(_way, _matrices.Blocks);

    private void Read((int Streams, int FloatsAhead) way, int blocks)
    {
        var reading = new Reading(_matrices, _floatsPerBlock, way.Streams, way.FloatsAhead, _team is null ? blocks : 1);
        if (_team is null)
        {
            VectorWidth.Run<Reading, float>(ref reading);
        }
        else
        {
            _team.Run<Reading, float>(reading, blocks, Bytes);
        }
    }

    private readonly struct Reading(DenseMatrices matrices, nint length, int streams, int ahead, int blocksPerItem)
        : IKernel<float>
    {
        private const int FloatsPerLine = 16;

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            TVector s0 = default, s1 = default, s2 = default, s3 = default;
            nint step = 4 * TSimd.Count, part = length / streams / step * step, distance = ahead;
            for (int block = item * blocksPerItem; block < (item + 1) * blocksPerItem; block++)
            {
                float* start = matrices.Block(block), rest = start + (streams * part);
                (nint gap, nint own) = streams == 1 ? (step, Math.Min(step, part)) : (part, part);
                for (float* first = start; first < start + own; first += step)
                {
                    for (float* next = first; next < rest; next += gap)
                    {
                        if (Sse.IsSupported && distance > 0)
                        {
                            Sse.Prefetch0(next + distance);
                            Sse.Prefetch0(next + distance + FloatsPerLine);
                        }

                        s0 = TSimd.Or(s0, TSimd.Load(next));
                        s1 = TSimd.Or(s1, TSimd.Load(next + TSimd.Count));
                        s2 = TSimd.Or(s2, TSimd.Load(next + (2 * TSimd.Count)));
                        s3 = TSimd.Or(s3, TSimd.Load(next + (3 * TSimd.Count)));
                    }
                }

                for (; rest < start + length; rest += TSimd.Count)
                {
                    s0 = TSimd.Or(s0, TSimd.Load(rest));
                }
            }

            Limits.Keep(TSimd.Or(TSimd.Or(s0, s1), TSimd.Or(s2, s3)));
        }
    }
}
