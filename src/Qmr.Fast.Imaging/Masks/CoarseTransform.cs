using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Imaging.Fourier;
using Qmr.Fast.Kinds.Operators;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Imaging.Masks;

/// <summary>
/// Products with the masks in single precision, which the FFT library lacks. Each strip takes its mask, its transforms
/// and its weights while it is in the first-level cache. Inputs are scaled to unit norm, so their size cannot matter.
/// </summary>
internal sealed unsafe class CoarseTransform : IFusedProduct
{
    private const int None = -1;

    private readonly MaskStrips _layout;
    private readonly Team _team;
    private readonly nint _scratchSize;
    private readonly float* _scratch;

    // In row strips.
    private readonly float* _signal;
    private readonly float* _sum;

    // In column strips; the last two for every mask.
    private readonly float* _pattern;
    private readonly float* _rows;
    private readonly float* _weights;

    public CoarseTransform(MaskStrips layout, Workspace workspace)
    {
        (_layout, _team, _scratchSize) = (layout, workspace.Team, Math.Max(layout.RowSize, layout.ColumnSize));
        Arena arena = workspace.Arena;
        _scratch = arena.Allocate<float>(2 * _scratchSize * _team.Size);
        _signal = arena.Allocate<float>(layout.ImageSize);
        _sum = arena.Allocate<float>(layout.ImageSize);
        _pattern = arena.Allocate<float>(layout.ImageSize);
        _rows = arena.Allocate<float>(layout.Blocks * layout.ImageSize);
        _weights = arena.Allocate<float>(layout.Blocks * layout.ImageSize / 2);
    }

    private long Work => 16L * _layout.Pixels;

    public void Apply(int block, ReadOnlySpan<double> x, Span<double> y)
    {
        Debug.Assert(block >= 0 && block < _layout.Blocks);
        Debug.Assert(x.Length == (_layout.IsComplex ? 2 : 1) * _layout.Pixels && y.Length == 2 * _layout.Pixels);
        double unit = Unit(x);
        fixed (double* signal = x, pattern = y)
        {
            Run(new RowKernel(this, None, block) { Input = signal, Unit = unit });
            Run(new ColumnKernel(this, block) { Output = pattern, Unit = unit });
        }
    }

    public void AddAdjoint(int block, ReadOnlySpan<double> y, Span<double> x)
    {
        Debug.Assert(block >= 0 && block < _layout.Blocks);
        Debug.Assert(x.Length == (_layout.IsComplex ? 2 : 1) * _layout.Pixels && y.Length == 2 * _layout.Pixels);
        double unit = Unit(y);
        fixed (double* signal = x, pattern = y)
        {
            Run(new ColumnKernel(this, block) { Input = pattern, Unit = unit });
            Run(new RowKernel(this, block, None) { Output = signal, Unit = unit, IsAlone = true });
        }
    }

    public void SetRows(int block, ReadOnlySpan<double> u)
    {
        Debug.Assert(block >= 0 && block < _layout.Blocks);
        Pack(u, parts: 2, _rows + (block * _layout.ImageSize));
    }

    public void SetWeights(int block, ReadOnlySpan<double> w)
    {
        Debug.Assert(block >= 0 && block < _layout.Blocks);
        Pack(w, parts: 1, _weights + (block * _layout.ImageSize / 2));
    }

    public void Multiply(ReadOnlySpan<double> v, double rowShare, double weightShare, Span<double> product)
    {
        Require.Length(v.Length, (_layout.IsComplex ? 2L : 1) * _layout.Pixels, nameof(v));
        Require.Length(product.Length, v.Length, nameof(product));
        double unit = Unit(v), larger = Math.Max(rowShare, weightShare);
        (float rows, float weights) = ((float)(rowShare / larger), (float)(weightShare / larger));
        fixed (double* input = v, output = product)
        {
            for (int block = 0; block < _layout.Blocks; block++)
            {
                Run(new RowKernel(this, block - 1, block) { Input = block == 0 ? input : null, Unit = unit });
                Run(new ColumnKernel(this, block) { RowShare = rows, WeightShare = weights });
            }

            Run(new RowKernel(this, _layout.Blocks - 1, None) { Output = output, Unit = unit * larger });
        }
    }

    private static double Unit(ReadOnlySpan<double> values) => Flat.PowerOfTwo(Flat.Exponent(Flat.Norm(values)));

    private void Run(RowKernel kernel) => _team.Run<RowKernel, float>(kernel, _layout.RowStrips, Work);

    private void Run(ColumnKernel kernel) => _team.Run<ColumnKernel, float>(kernel, _layout.ColumnStrips, Work);

    private void Pack(ReadOnlySpan<double> values, int parts, float* strips)
    {
        Require.Length(values.Length, (long)parts * _layout.Pixels, nameof(values));
        fixed (double* pattern = values)
        {
            _team.For(new PackJob(_layout, pattern, parts, strips), _layout.ColumnStrips, Work);
        }
    }

    private readonly struct PackJob(MaskStrips layout, double* pattern, int parts, float* strips) : IJob
    {
        public void Run(int item, int worker) =>
            layout.ReadColumns(pattern, parts, 1, item, strips + (item * layout.ColumnSize * parts / 2));
    }

    /// <summary>On one row strip: ends the adjoint of one mask, and begins the transform of another.</summary>
    private struct RowKernel(CoarseTransform owner, int ending, int beginning) : IKernel<float>
    {
        public double* Input;
        public double* Output;
        public double Unit;

        /// <summary>Whether this mask's adjoint is added to the output, rather than to those of the masks before it.</summary>
        public bool IsAlone;

        public readonly void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            MaskStrips layout = owner._layout;
            Debug.Assert(TSimd.Count == Tiles.Lanes && item < layout.RowStrips && worker < owner._team.Size);
            float* line = owner._scratch + (2 * worker * owner._scratchSize);
            float* signal = owner._signal + (item * layout.RowSize), sum = owner._sum + (item * layout.RowSize);
            if (Input is not null)
            {
                layout.ReadRows(Input, layout.IsComplex, 1 / Unit, item, signal);
            }

            if (ending != None)
            {
                End<TSimd, TVector>(item, line, sum);
            }

            if (beginning != None)
            {
                Begin<TSimd, TVector>(item, line, signal);
            }

            if (Output is not null)
            {
                layout.WriteRows(sum, item, Unit, IsAlone, Output);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void Begin<TSimd, TVector>(int strip, float* line, float* signal)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            MaskStrips layout = owner._layout;
            float* mask = layout.Mask(beginning, strip), tiles = owner._pattern + ((nint)strip * Tiles.Size);
            int* positions = layout.RowFft.Positions;
            for (nint k = 0, width = layout.Width, entry = Tiles.Entry; k < width; k++)
            {
                var masked = Wide<TSimd, TVector>.Load(mask + (k * entry)) * Wide<TSimd, TVector>.Load(signal + (k * entry));
                masked.Store(line + (positions[k] * entry));
            }

            layout.RowFft.Unscramble<TSimd, TVector>(line, isAdjoint: false, line + owner._scratchSize);
            for (nint across = 0; across < layout.ColumnStrips; across++)
            {
                Tiles.Transpose(line + (across * Tiles.Size), tiles + (across * layout.ColumnSize));
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void End<TSimd, TVector>(int strip, float* line, float* sum)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            MaskStrips layout = owner._layout;
            float* mask = layout.Mask(ending, strip), tiles = owner._pattern + ((nint)strip * Tiles.Size);
            for (nint across = 0; across < layout.ColumnStrips; across++)
            {
                Tiles.Transpose(tiles + (across * layout.ColumnSize), line + (across * Tiles.Size));
            }

            layout.RowFft.Scramble<TSimd, TVector>(line, isAdjoint: true, line + owner._scratchSize);
            int* positions = layout.RowFft.Positions;
            bool isFirst = IsAlone || ending == 0;
            for (nint k = 0, width = layout.Width, entry = Tiles.Entry; k < width; k++)
            {
                Wide<TSimd, TVector> before = isFirst ? default : Wide<TSimd, TVector>.Load(sum + (k * entry));
                var value = Wide<TSimd, TVector>.Load(line + (positions[k] * entry));
                before.PlusConjugateProduct(Wide<TSimd, TVector>.Load(mask + (k * entry)), value).Store(sum + (k * entry));
            }
        }
    }

    /// <summary>On one column strip: ends a transform, begins an adjoint, or does both with the weights between.</summary>
    private struct ColumnKernel(CoarseTransform owner, int block) : IKernel<float>
    {
        public double* Input;
        public double* Output;
        public double Unit;
        public float RowShare;
        public float WeightShare;

        public readonly void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            MaskStrips layout = owner._layout;
            Debug.Assert(TSimd.Count == Tiles.Lanes && item < layout.ColumnStrips && worker < owner._team.Size);
            float* strip = owner._pattern + (item * layout.ColumnSize);
            float* scratch = owner._scratch + (((2 * worker) + 1) * owner._scratchSize);
            if (Input is not null)
            {
                layout.ReadColumns(Input, parts: 2, 1 / Unit, item, strip);
            }
            else
            {
                layout.ColumnFft.Scramble<TSimd, TVector>(strip, isAdjoint: false, scratch);
                if (Output is not null)
                {
                    layout.WriteColumns(strip, item, Unit, Output);
                    return;
                }

                Weigh<TSimd, TVector>(strip, (block * layout.ImageSize) + (item * layout.ColumnSize));
            }

            layout.ColumnFft.Unscramble<TSimd, TVector>(strip, isAdjoint: true, scratch);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private readonly void Weigh<TSimd, TVector>(float* strip, nint offset)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            float* rows = owner._rows + offset, weights = owner._weights + (offset / 2);
            TVector rowShare = TSimd.Broadcast(RowShare), weightShare = TSimd.Broadcast(WeightShare);
            bool hasRows = RowShare != 0, hasWeights = WeightShare != 0;
            for (nint at = 0, end = (nint)owner._layout.Height * Tiles.Entry; at < end; at += Tiles.Entry)
            {
                Wide<TSimd, TVector> y = Wide<TSimd, TVector>.Load(strip + at), result = default;
                if (hasRows)
                {
                    var u = Wide<TSimd, TVector>.Load(rows + at);
                    result = result.Plus(TSimd.Multiply(rowShare, TSimd.MultiplyAdd(u.Re, y.Re, TSimd.Multiply(u.Im, y.Im))), u);
                }

                if (hasWeights)
                {
                    result = result.Plus(TSimd.Multiply(weightShare, TSimd.Load(weights + (at >> 1))), y);
                }

                result.Store(strip + at);
            }
        }
    }
}
