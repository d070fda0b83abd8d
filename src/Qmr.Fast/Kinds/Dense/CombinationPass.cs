using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>
/// Computes ΣwᵢAᵢ for any number of weight vectors in one reading of the matrices. An item is a stretch of the
/// triangle, summed over all blocks, so the order of the sum does not depend on the threads.
/// </summary>
internal sealed unsafe class CombinationPass
{
    private const int EntriesPerItem = 512;
    private const int BlocksAtOnce = 4;
    private const int FloatsAhead = 256;
    private const int FloatsPerLine = 16;

    private readonly DenseMatrices _matrices;
    private readonly Team _team;
    private readonly HermitianMatrix[] _targets;
    private readonly AlignedArray<(Precision Precision, double Scale)> _requests;
    private readonly ColumnMatrix<double> _weights;
    private readonly ColumnMatrix<double> _packed;
    private readonly ColumnMatrix<double> _sums;
    private int _count;

    public CombinationPass(DenseMatrices matrices, Workspace workspace, int capacity)
    {
        _matrices = matrices;
        _team = workspace.Team;
        _targets = new HermitianMatrix[capacity];
        _requests = workspace.Arena.Array<(Precision, double)>(capacity);
        _weights = new(workspace.Arena, matrices.Count, capacity);
        _packed = new(workspace.Arena, (int)matrices.Layout.Length, capacity);
        int entries = Math.Min(EntriesPerItem, _packed.PaddedRows);
        _sums = new(workspace.Arena, entries * DenseMatrices.Lanes, capacity * _team.Size);
    }

    public void Add(in Pass pass, HermitianMatrix target)
    {
        Debug.Assert(pass.Input.Length == _matrices.Count);
        Debug.Assert(target.Size == _matrices.Dimension && target.IsComplex == _matrices.IsComplex);

        // The largest weight becomes one, so that sums of floats neither overflow nor vanish.
        Span<double> weights = _weights.Column(_count);
        Flat.Multiply(pass.Input, _matrices.LaneScales, weights);
        int exponent = Flat.Exponent(Flat.LargestMagnitude(weights));
        Flat.ScaleByPowerOfTwo(-exponent, weights, weights);
        _requests[_count] = (pass.Precision, Flat.PowerOfTwo(exponent));
        _targets[_count++] = target;
    }

    /// <summary>Serves everything queued.</summary>
    public void Run()
    {
        if (_count == 0)
        {
            return;
        }

        _team.For(
            new StretchJob(this), (_packed.Rows + EntriesPerItem - 1) / EntriesPerItem, _matrices.PackedBytes * _count / 2);
        _team.For(new UnpackJob(this), _count, 64 * _packed.Bytes);
        _count = 0;
    }

    private readonly struct UnpackJob(CombinationPass pass) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int item, int worker)
        {
            DenseMatrices set = pass._matrices;
            Span<double> packed = pass._packed.Column(item), weights = pass._weights.Column(item);
            (Precision precision, double scale) = pass._requests[item];
            for (int block = 0; precision == Precision.Exact && block < set.Blocks; block++)
            {
                foreach (ref readonly Remainder entry in set.Remainders(block))
                {
                    double weight = weights[(block * DenseMatrices.Lanes) + entry.Lane];
                    packed[entry.IndexIn(set.Layout)] += weight * entry.Value * scale;
                }
            }

            set.Layout.Unpack(packed, pass._targets[item]);
        }
    }

    private readonly struct StretchJob(CombinationPass pass) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int item, int worker)
        {
            DenseMatrices set = pass._matrices;
            for (int block = 0, count; block < set.Blocks; block += count)
            {
                bool isInteger = set.IsInteger(block);
                for (count = 1; count < BlocksAtOnce && block + count < set.Blocks; count++)
                {
                    if (set.IsInteger(block + count) != isInteger)
                    {
                        break;
                    }
                }

                for (int request = 0; request < pass._count; request++)
                {
                    var stretch = new Stretch(pass, request, block, count, item, worker);
                    Planes.Run(ref stretch, isInteger, pass._requests[request].Precision);
                }
            }
        }
    }

    // Adds up to four blocks of one format to one request's sums, and after the last block adds up the lanes.
    private readonly struct Stretch(CombinationPass pass, int request, int block, int count, int item, int worker)
        : IPlanesKernel
    {
        public void RunSingle<TSimd, TVector, TPlanes>()
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
            where TPlanes : struct, ISinglePlanes => Run<SingleLanes<TSimd, TVector, TPlanes>, TVector, float>();

        public void RunDouble<TSimd, TVector, TPlanes>()
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
            where TPlanes : struct, IDoublePlanes
        {
            // Two blocks of integers are streams enough, and as much decoding as the compiler will inline.
            for (int done = 0, most = TPlanes.AreIntegers ? 2 : BlocksAtOnce; done < count; done += most)
            {
                new Stretch(pass, request, block + done, Math.Min(most, count - done), item, worker)
                    .Run<DoubleLanes<TSimd, TVector, TPlanes>, VectorPair<TVector>, double>();
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Run<TOps, TLanes, T>()
            where TOps : ILanes<TLanes, T>
            where TLanes : unmanaged
            where T : unmanaged
        {
            DenseMatrices set = pass._matrices;
            nint lanes = DenseMatrices.Lanes, first = item * EntriesPerItem, next = set.BlockLength;
            nint entries = Math.Min(EntriesPerItem, pass._packed.Rows - first);
            nint plane = (nint)set.Layout.Length * TOps.EntryLength;
            Debug.Assert(entries > 0 && entries % 2 == 0 && count is > 0 and <= BlocksAtOnce);
            Debug.Assert(((entries + 3) & -4) * sizeof(TLanes) <= pass._sums.Rows * sizeof(double));
            Debug.Assert(block + count <= set.Blocks && set.Blocks * lanes <= pass._weights.PaddedRows);
            var sums = (TLanes*)pass._sums.Column((worker * pass._targets.Length) + request).Pointer;
            double* weights = pass._weights.Column(request).Pointer + (block * lanes);

            // A missing block is stood in for by the first, with no weight.
            float* a0 = set.Block(block) + (first * TOps.EntryLength);
            float* a1 = count > 1 ? a0 + next : a0, a2 = count > 2 ? a0 + (2 * next) : a0;
            float* a3 = count > 3 ? a0 + (3 * next) : a0;
            TLanes w0 = TOps.LoadDoubles(weights), w1 = count > 1 ? TOps.LoadDoubles(weights + lanes) : default;
            TLanes w2 = count > 2 ? TOps.LoadDoubles(weights + (2 * lanes)) : default;
            TLanes w3 = count > 3 ? TOps.LoadDoubles(weights + (3 * lanes)) : default;
            bool isFirst = block == 0;
            nint length = entries * TOps.EntryLength;
            TLanes* target = sums;
            for (nint i = 0; i < length; i += 2 * TOps.EntryLength, target += 2)
            {
                if (TOps.EntryLength < lanes && !TOps.IsPair && (i & (FloatsPerLine - 1)) == 0)
                {
                    // Near its end, a stretch is followed by that of the next four blocks.
                    nint ahead = i + FloatsAhead + (i + FloatsAhead < length ? 0 : (BlocksAtOnce * next) - length);
                    TOps.Prefetch(a0 + ahead, plane);
                    TOps.Prefetch(a1 + ahead, plane);
                    TOps.Prefetch(a2 + ahead, plane);
                    TOps.Prefetch(a3 + ahead, plane);
                }

                TLanes even = TOps.MultiplyAdd(TOps.Read(a0 + i, 0, plane), w0, isFirst ? default : target[0]);
                TLanes odd = TOps.MultiplyAdd(TOps.Read(a0 + i, 1, plane), w0, isFirst ? default : target[1]);
                even = TOps.MultiplyAdd(TOps.Read(a1 + i, 0, plane), w1, even);
                odd = TOps.MultiplyAdd(TOps.Read(a1 + i, 1, plane), w1, odd);
                if (!(TOps.IsPair && TOps.EntryLength < lanes))
                {
                    even = TOps.MultiplyAdd(TOps.Read(a2 + i, 0, plane), w2, even);
                    odd = TOps.MultiplyAdd(TOps.Read(a2 + i, 1, plane), w2, odd);
                    even = TOps.MultiplyAdd(TOps.Read(a3 + i, 0, plane), w3, even);
                    odd = TOps.MultiplyAdd(TOps.Read(a3 + i, 1, plane), w3, odd);
                }

                target[0] = even;
                target[1] = odd;
            }

            if (block + count == set.Blocks)
            {
                double* packed = pass._packed.Column(request).Pointer + first;
                double scale = pass._requests[request].Scale;

                // Two sums past the end may be stale, and land in padding that is never read.
                for (nint e = 0; e < entries; e += 4)
                {
                    (TOps.Sum4(sums[e], sums[e + 1], sums[e + 2], sums[e + 3]) * scale).Store(packed + e);
                }
            }
        }
    }
}
