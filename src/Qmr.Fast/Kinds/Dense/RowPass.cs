using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>Computes the rows Aᵢv for any number of vectors v in one reading of the matrices, a block to an item.</summary>
internal sealed unsafe class RowPass
{
    // A vector's largest entry is scaled to this binary exponent: sums then stay clear of both ends of the floats.
    private const int InputExponent = 30;

    // Several vectors take turns on a stretch of this many entries while it is in the second-level cache. On a shorter
    // one they would spend the time fetching their sums.
    private const int SharedEntries = 3072;

    // The upper plane of a larger set outgrows a last-level cache.
    private const long CachedBytes = 64 << 20;

    private readonly DenseMatrices _matrices;
    private readonly Team _team;
    private readonly AlignedArray<RowProduct> _products;
    private readonly ColumnMatrix<double> _inputs;
    private readonly ColumnMatrix<double> _sums;
    private readonly AlignedArray<nint> _blockOffsets;
    private int _count;

    /// <summary>Every matrix of rows passed later must be shaped like <paramref name="shape"/>.</summary>
    public RowPass(DenseMatrices matrices, Workspace workspace, int capacity, in PartitionedMatrix shape)
    {
        _blockOffsets = workspace.Arena.Array<nint>(matrices.Blocks);
        for (int block = 0; block < matrices.Blocks; block++)
        {
            _blockOffsets[block] = (nint)(shape.Address(block * DenseMatrices.Lanes) - shape.Corner);
        }

        _matrices = matrices;
        _team = workspace.Team;
        _products = workspace.Arena.Array<RowProduct>(capacity);
        _inputs = new(workspace.Arena, matrices.ColumnLength, capacity);
        _sums = new(workspace.Arena, matrices.ColumnLength * DenseMatrices.Lanes, capacity * _team.Size);
    }

    /// <summary>Queues an evaluation or probe, whose rows go to <paramref name="rows"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in Pass pass, in PartitionedMatrix rows, in PartitionedMatrix jacobian)
    {
        Require.Length(pass.Input.Length, rows.Columns, "input");
        Require.Length(pass.Values.Length, _matrices.Count, "values");
        Require.Length(pass.Cross.Length, pass.Kind == PassKind.Probe ? _matrices.Count : 0, "cross");
        Debug.Assert(rows.Rows == _matrices.Count && rows.Columns % _matrices.ColumnLength == 0);
        Debug.Assert(jacobian.Rows == rows.Rows && jacobian.Columns == rows.Columns && jacobian.Stride == rows.Stride);
        Debug.Assert(
            rows.Address((_matrices.Blocks - 1) * DenseMatrices.Lanes) == rows.Corner + _blockOffsets.Span[^1]);
        Debug.Assert(pass.Kind != PassKind.Probe || rows.Corner != jacobian.Corner);
        Debug.Assert(Contract.IsAligned(pass.Values.Pointer) && pass.Values.Pointer != pass.Cross.Pointer);
        Debug.Assert(!pass.Input.Span.Overlaps(pass.Values.Span) && !pass.Input.Span.Overlaps(pass.Cross.Span));
        int length = _matrices.ColumnLength;
        for (int first = 0; first < rows.Columns; first += length, _count++)
        {
            ReadOnlySpan<double> v = pass.Input.Span.Slice(first, length);
            int shift = Planes.AreDouble(pass.Precision) ? 0 : RoundToFloats(v, (float*)_inputs.Column(_count).Pointer);
            _products[_count] = new RowProduct(
                pass.Precision,
                pass.Input.Pointer + first,
                Flat.PowerOfTwo(-shift),
                rows.Corner + (first * rows.Stride),
                jacobian.Corner + (first * rows.Stride),
                rows.Stride,
                pass.Values.Pointer,
                pass.Cross.Pointer,
                first == 0);
        }
    }

    /// <summary>Serves everything queued.</summary>
    public void Run()
    {
        if (_count > 0)
        {
            _team.For(new BlockJob(this), _matrices.Blocks, _matrices.PackedBytes * _count / 2);
            _count = 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int RoundToFloats(ReadOnlySpan<double> v, float* rounded)
    {
        int shift = Math.Min(InputExponent - Flat.Exponent(Flat.LargestMagnitude(v)), 900);
        double scale = Flat.PowerOfTwo(shift);
        for (int k = 0; k < v.Length; k++)
        {
            rounded[k] = (float)(scale * v[k]);
        }

        return shift;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunBlock(int block, int worker)
    {
        Debug.Assert(block < _matrices.Blocks && _count <= _products.Length);
        Debug.Assert((worker + 1) * _products.Length <= _sums.Columns);
        TriangleLayout layout = _matrices.Layout;
        double* sums = _sums.Pointer + (worker * _products.Length * _sums.Stride);
        for (int first = 0, end; first < layout.Dimension; first = end)
        {
            end = _count == 1 ? layout.Dimension : EndOfStretch(layout, first);
            for (int k = 0; k < _count; k++)
            {
                RowProduct* product = _products.Pointer + k;
                void* x = product->IsDouble ? product->Input : _inputs.Pointer + (k * _inputs.Stride);
                var rows = new Rows(_matrices, block, x, sums + (k * _sums.Stride), first, end);
                Planes.Run(ref rows, _matrices.IsInteger(block), product->Precision);
            }
        }

        for (int k = 0; k < _count; k++)
        {
            var output =
                new RowOutput(_matrices, _products.Pointer + k, sums + (k * _sums.Stride), _blockOffsets[block]);
            VectorWidth.Run<RowOutput, double>(ref output, block);
        }
    }

    private static int EndOfStretch(TriangleLayout layout, int first)
    {
        int end = Math.Max(first, layout.LeadingRows);
        while (end < layout.Dimension && layout.EntriesAbove(end) - layout.EntriesAbove(first) < SharedEntries)
        {
            end += layout.PanelRows;
        }

        return end;
    }

    private readonly struct BlockJob(RowPass pass) : IJob
    {
        public void Run(int item, int worker) => pass.RunBlock(item, worker);
    }

    private readonly struct Rows(DenseMatrices set, int block, void* x, void* y, int first, int end) : IPlanesKernel
    {
        // Only a lone vector takes a whole block in one go. Decoding integers leaves no registers for a second stream.
        private bool IsFromMemory => set.PackedBytes > CachedBytes && end - first == set.Dimension;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void RunSingle<TSimd, TVector, TPlanes>()
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
            where TPlanes : struct, ISinglePlanes =>
            RowKernels<SingleLanes<TSimd, TVector, TPlanes>, TVector, float>.Multiply(
                set.Layout,
                set.Block(block),
                set.PlaneLength<TPlanes>(),
                (float*)x,
                (TVector*)y,
                first,
                end,
                IsFromMemory && !TPlanes.AreIntegers);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void RunDouble<TSimd, TVector, TPlanes>()
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
            where TPlanes : struct, IDoublePlanes
        {
            TriangleLayout layout = set.Layout;
            nint p = layout.Dimension, plane = set.PlaneLength<TPlanes>();
            double* u = (double*)x;
            if (!RowOutput.TakesHalves(set, TSimd.HasManyRegisters))
            {
                RowKernels<DoubleLanes<TSimd, TVector, TPlanes>, VectorPair<TVector>, double>.Multiply(
                    layout, set.Block(block), plane, u, (VectorPair<TVector>*)y, first, end);
                return;
            }

            TVector* low = (TVector*)y, high = low + set.ColumnLength;
            int top = Math.Max(first, layout.LeadingRows);
            if (first < top)
            {
                RowKernels<HalfLanes<TSimd, TVector, TPlanes, FirstHalf>, TVector, double>.Multiply(
                    layout, set.Block(block), plane, u, low, first, top);
                RowKernels<HalfLanes<TSimd, TVector, TPlanes, SecondHalf>, TVector, double>.Multiply(
                    layout, set.Block(block), plane, u, high, first, top);
            }

            float* a = set.Block(block) + (layout.EntriesAbove(top) * TPlanes.EntryLength);
            for (; top < end; top += layout.PanelRows)
            {
                RowKernels<HalfLanes<TSimd, TVector, TPlanes, FirstHalf>, TVector, double>.ComplexPanel(
                    a, plane, u, u + p, low, low + p, top);
                a = RowKernels<HalfLanes<TSimd, TVector, TPlanes, SecondHalf>, TVector, double>.ComplexPanel(
                    a, plane, u, u + p, high, high + p, top);
            }
        }
    }
}
