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
        public void Run(int item, int worker) => pass._matrices.Layout.Unpack(pass._packed.Column(item), pass._targets[item]);
    }

    private readonly struct StretchJob(CombinationPass pass) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int item, int worker)
        {
            for (int block = 0; block < pass._matrices.Blocks; block += BlocksAtOnce)
            {
                for (int request = 0; request < pass._count; request++)
                {
                    var stretch = new Stretch(pass, request, block);
                    if (pass._requests[request].Precision == Precision.Exact)
                    {
                        VectorWidth.Run<Stretch, double>(ref stretch, item, worker);
                    }
                    else
                    {
                        VectorWidth.Run<Stretch, float>(ref stretch, item, worker);
                    }
                }
            }
        }
    }

    // Adds four blocks to one request's sums, and after the last block adds up the lanes.
    private readonly struct Stretch(CombinationPass pass, int request, int block) : IKernel<float>, IKernel<double>
    {
        void IKernel<float>.Run<TSimd, TVector>(int item, int worker) =>
            Run<CoarseLanes<TSimd, TVector>, TVector, float>(item, worker);

        void IKernel<double>.Run<TSimd, TVector>(int item, int worker) =>
            Run<ExactLanes<TSimd, TVector>, VectorPair<TVector>, double>(item, worker);

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Run<TOps, TLanes, T>(int item, int worker)
            where TOps : ILanes<TLanes, T>
            where TLanes : unmanaged
            where T : unmanaged
        {
            DenseMatrices set = pass._matrices;
            nint lanes = DenseMatrices.Lanes, plane = set.PlaneLength, first = item * EntriesPerItem;
            nint entries = Math.Min(EntriesPerItem, pass._packed.Rows - first), left = set.Blocks - block;
            Debug.Assert(entries > 0 && left > 0 && block % BlocksAtOnce == 0);
            Debug.Assert(((entries + 3) & -4) * sizeof(TLanes) <= pass._sums.Rows * sizeof(double));
            Debug.Assert(set.Blocks * lanes <= pass._weights.PaddedRows);
            var sums = (TLanes*)pass._sums.Column((worker * pass._targets.Length) + request).Pointer;
            double* weights = pass._weights.Column(request).Pointer + (block * lanes);

            // A missing block is stood in for by the first, with no weight.
            float* a0 = set.Block(block) + (first * lanes);
            float* a1 = left > 1 ? a0 + (2 * plane) : a0, a2 = left > 2 ? a0 + (4 * plane) : a0;
            float* a3 = left > 3 ? a0 + (6 * plane) : a0;
            TLanes w0 = TOps.LoadDoubles(weights), w1 = left > 1 ? TOps.LoadDoubles(weights + lanes) : default;
            TLanes w2 = left > 2 ? TOps.LoadDoubles(weights + (2 * lanes)) : default;
            TLanes w3 = left > 3 ? TOps.LoadDoubles(weights + (3 * lanes)) : default;
            bool isFirst = block == 0;
            nint length = entries * lanes;
            TLanes* target = sums;
            for (nint i = 0; i < length; i += lanes, target++)
            {
                TLanes sum = TOps.MultiplyAdd(TOps.Read(a0 + i, plane), w0, isFirst ? default : *target);
                sum = TOps.MultiplyAdd(TOps.Read(a1 + i, plane), w1, sum);
                sum = TOps.MultiplyAdd(TOps.Read(a2 + i, plane), w2, sum);
                *target = TOps.MultiplyAdd(TOps.Read(a3 + i, plane), w3, sum);
            }

            if (left <= BlocksAtOnce)
            {
                double* packed = pass._packed.Column(request).Pointer + first;
                double scale = pass._requests[request].Scale;

                // Up to three sums past the end are stale, and land in padding that is never read.
                for (nint e = 0; e < entries; e += 4)
                {
                    (TOps.Sum4(sums[e], sums[e + 1], sums[e + 2], sums[e + 3]) * scale).Store(packed + e);
                }
            }
        }
    }
}
