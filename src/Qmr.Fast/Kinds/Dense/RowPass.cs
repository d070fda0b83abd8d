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
    private readonly AlignedArray<Product> _products;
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
        _products = workspace.Arena.Array<Product>(capacity);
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
            int shift = pass.Precision == Precision.Exact ? 0 : RoundToFloats(v, (float*)_inputs.Column(_count).Pointer);
            _products[_count] = new Product(
                pass.Precision == Precision.Exact,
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
                Product* product = _products.Pointer + k;
                void* x = product->IsExact ? product->Input : _inputs.Pointer + (k * _inputs.Stride);
                var rows = new Rows(_matrices, block, x, sums + (k * _sums.Stride), first, end);
                if (product->IsExact)
                {
                    VectorWidth.Run<Rows, double>(ref rows);
                }
                else
                {
                    VectorWidth.Run<Rows, float>(ref rows);
                }
            }
        }

        for (int k = 0; k < _count; k++)
        {
            var output = new Output(_matrices, _products.Pointer + k, sums + (k * _sums.Stride), _blockOffsets[block]);
            VectorWidth.Run<Output, double>(ref output, block);
        }
    }

    // Sixteen registers cannot hold a complex panel's exact sums, so the halves of a block take turns, each with its own y.
    private static bool TakesHalves(DenseMatrices set, bool hasManyRegisters) => !hasManyRegisters && set.IsComplex;

    private static int EndOfStretch(TriangleLayout layout, int first)
    {
        int end = Math.Max(first, layout.LeadingRows);
        while (end < layout.Dimension && layout.EntriesAbove(end) - layout.EntriesAbove(first) < SharedEntries)
        {
            end += layout.PanelRows;
        }

        return end;
    }

    // One column of one request. Later columns add to the values and cross terms that the first one sets.
    private readonly struct Product(
        bool isExact,
        double* input,
        double scale,
        double* rows,
        double* jacobian,
        nint stride,
        double* values,
        double* cross,
        bool isFirst)
    {
        public readonly bool IsExact = isExact, IsFirst = isFirst;
        public readonly double* Input = input, Rows = rows, Jacobian = jacobian, Values = values, Cross = cross;
        public readonly double Scale = scale;
        public readonly nint Stride = stride;
    }

    private readonly struct BlockJob(RowPass pass) : IJob
    {
        public void Run(int item, int worker) => pass.RunBlock(item, worker);
    }

    private readonly struct Rows(DenseMatrices set, int block, void* x, void* y, int first, int end)
        : IKernel<float>, IKernel<double>
    {
        // Only a lone vector takes a whole block in one go.
        private bool IsFromMemory => set.PackedBytes > CachedBytes && end - first == set.Dimension;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IKernel<float>.Run<TSimd, TVector>(int item, int worker) =>
            RowKernels<CoarseLanes<TSimd, TVector>, TVector, float>.Multiply(
                set.Layout, set.Block(block), set.PlaneLength, (float*)x, (TVector*)y, first, end, IsFromMemory);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void IKernel<double>.Run<TSimd, TVector>(int item, int worker)
        {
            TriangleLayout layout = set.Layout;
            if (!TakesHalves(set, TSimd.HasManyRegisters))
            {
                RowKernels<ExactLanes<TSimd, TVector>, VectorPair<TVector>, double>.Multiply(
                    layout, set.Block(block), set.PlaneLength, (double*)x, (VectorPair<TVector>*)y, first, end);
                return;
            }

            nint p = layout.Dimension, plane = set.PlaneLength;
            double* u = (double*)x;
            TVector* low = (TVector*)y, high = low + (2 * p);
            int top = Math.Max(first, layout.LeadingRows);
            if (first < top)
            {
                RowKernels<HalfLanes<TSimd, TVector, FirstHalf>, TVector, double>.Multiply(
                    layout, set.Block(block), plane, u, low, first, top);
                RowKernels<HalfLanes<TSimd, TVector, SecondHalf>, TVector, double>.Multiply(
                    layout, set.Block(block), plane, u, high, first, top);
            }

            for (float* a = set.Block(block) + (layout.EntriesAbove(top) * DenseMatrices.Lanes); top < end; top += 2)
            {
                RowKernels<HalfLanes<TSimd, TVector, FirstHalf>, TVector, double>.ComplexPanel(
                    a, plane, u, u + p, low, low + p, top);
                a = RowKernels<HalfLanes<TSimd, TVector, SecondHalf>, TVector, double>.ComplexPanel(
                    a, plane, u, u + p, high, high + p, top);
            }
        }
    }

    // Scales a block's sums into its rows, and takes their products with the input while they are at hand.
    private readonly struct Output(DenseMatrices set, Product* product, double* sums, nint offset) : IKernel<double>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            Debug.Assert(2 * TSimd.Count == DenseMatrices.Lanes && item < set.Blocks);
            Debug.Assert(Contract.IsAligned(product->Rows + offset) && Contract.IsAligned(sums));
            nint low = item * 2 * TSimd.Count, high = low + TSimd.Count, stride = product->Stride;
            double* input = product->Input, values = product->Values, cross = product->Cross;
            double* row = product->Rows + offset, jacobian = product->Jacobian + offset, sum = sums;
            bool isExact = product->IsExact, isPaired = isExact && !TakesHalves(set, TSimd.HasManyRegisters);
            nint secondHalf = isPaired ? TSimd.Count : (nint)set.ColumnLength * TSimd.Count;
            TVector scale = TSimd.Broadcast(product->Scale);
            TVector scaleLow = TSimd.Multiply(TSimd.Load(set.LaneScales.Pointer + low), scale);
            TVector scaleHigh = TSimd.Multiply(TSimd.Load(set.LaneScales.Pointer + high), scale);
            TVector valueLow = default, valueHigh = default, crossLow = default, crossHigh = default;
            for (double* end = input + set.ColumnLength; input < end; input++, row += stride, jacobian += stride)
            {
                TVector a = isExact ? TSimd.Load(sum) : TSimd.LoadFloats((float*)sum);
                TVector b = isExact ? TSimd.Load(sum + secondHalf) : TSimd.LoadFloats((float*)sum + TSimd.Count);
                sum += isPaired ? 2 * TSimd.Count : TSimd.Count;
                a = TSimd.Multiply(a, scaleLow);
                b = TSimd.Multiply(b, scaleHigh);
                TSimd.Store(a, row);
                TSimd.Store(b, row + TSimd.Count);
                TVector v = TSimd.Broadcast(*input);
                valueLow = TSimd.MultiplyAdd(a, v, valueLow);
                valueHigh = TSimd.MultiplyAdd(b, v, valueHigh);
                if (cross != null)
                {
                    crossLow = TSimd.MultiplyAdd(TSimd.Load(jacobian), v, crossLow);
                    crossHigh = TSimd.MultiplyAdd(TSimd.Load(jacobian + TSimd.Count), v, crossHigh);
                }
            }

            Accumulate<TSimd, TVector>(valueLow, valueHigh, values + low);
            if (cross != null)
            {
                Accumulate<TSimd, TVector>(crossLow, crossHigh, cross + low);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Accumulate<TSimd, TVector>(TVector low, TVector high, double* target)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            TSimd.Store(product->IsFirst ? low : TSimd.Add(low, TSimd.Load(target)), target);
            TSimd.Store(product->IsFirst ? high : TSimd.Add(high, TSimd.Load(target + TSimd.Count)), target + TSimd.Count);
        }
    }
}
