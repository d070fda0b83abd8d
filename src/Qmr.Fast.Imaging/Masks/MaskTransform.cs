using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Imaging.Fourier;
using Qmr.Fast.Kinds.Operators;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging.Masks;

/// <summary>Products with the masks in double precision, line by line. Coarse ones go to <see cref="CoarseTransform"/>.</summary>
internal sealed unsafe class MaskTransform : Transform
{
    // Lines per item of work; this many columns fill a cache line.
    private const int Lines = 8;

    private readonly MaskSet _set;
    private readonly Team _team;
    private readonly CoarseTransform? _coarse;
    private readonly (LineFft Row, LineFft Column, AlignedArray<Complex> Lines)[] _workers;

    public MaskTransform(MaskSet set, Workspace workspace)
    {
        (_set, _team) = (set, workspace.Team);
        _coarse = set.Strips is { } strips ? new CoarseTransform(strips, workspace) : null;
        int length = Math.Max(set.Width, Math.Min(Lines, set.Width) * (set.Height + 1));
        _workers = new (LineFft, LineFft, AlignedArray<Complex>)[_team.Size];
        for (int worker = 0; worker < _workers.Length; worker++)
        {
            _workers[worker] = (new(set.Width), new(set.Height), workspace.Arena.Array<Complex>(length));
        }
    }

    public override IFusedProduct? Fused => _coarse;

    private long Work => 100L * _set.Dimension;

    public override void Apply(int block, ReadOnlySpan<double> x, Span<double> y, Precision precision)
    {
        CheckLengths(x, y);
        if (precision == Precision.Coarse && _coarse is not null)
        {
            _coarse.Apply(block, x, y);
            return;
        }

        fixed (double* signal = x, image = y)
        {
            _team.For(new RowJob(this, block, signal, image, isAdjoint: false), Items(_set.Height), Work);
            _team.For(new ColumnJob(this, image, image + _set.Dimension), Items(_set.Width), Work);
        }
    }

    // Swapping real and imaginary parts before and after a transform makes it its own adjoint.
    public override void AddAdjoint(int block, Span<double> y, Span<double> x, Precision precision)
    {
        CheckLengths(x, y);
        if (precision == Precision.Coarse && _coarse is not null)
        {
            _coarse.AddAdjoint(block, y, x);
            return;
        }

        fixed (double* signal = x, image = y)
        {
            _team.For(new ColumnJob(this, image + _set.Dimension, image), Items(_set.Width), Work);
            _team.For(new RowJob(this, block, signal, image, isAdjoint: true), Items(_set.Height), Work);
        }
    }

    private static int Items(int lines) => (lines + Lines - 1) / Lines;

    private void CheckLengths(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Require.Length(x.Length, _set.ColumnLength, nameof(x));
        Require.Length(y.Length, 2L * _set.Dimension, nameof(y));
        Debug.Assert(!x.Overlaps(y));
    }

    private readonly struct RowJob(MaskTransform owner, int block, double* signal, double* image, bool isAdjoint) : IJob
    {
        public void Run(int item, int worker)
        {
            MaskSet set = owner._set;
            (LineFft fft, _, AlignedArray<Complex> lines) = owner._workers[worker];
            for (int row = item * Lines; row < Math.Min((item + 1) * Lines, set.Height); row++)
            {
                int first = row * set.Width;
                double* mask = set.Mask(block).Pointer + first;
                if (isAdjoint)
                {
                    Backward(set, fft, lines.Span[..set.Width], mask, signal + first, image + first);
                }
                else
                {
                    Forward(set, fft, lines.Span[..set.Width], mask, signal + first, image + first);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Forward(MaskSet set, LineFft fft, Span<Complex> line, double* mask, double* x, double* y)
        {
            (nint p, bool isComplex) = (set.Dimension, set.IsComplex);
            for (int k = 0; k < line.Length; k++)
            {
                line[k] = new Complex(mask[k], mask[p + k]) * new Complex(x[k], isComplex ? x[p + k] : 0);
            }

            fft.Forward(line);
            for (int k = 0; k < line.Length; k++)
            {
                (y[k], y[p + k]) = (line[k].Real, line[k].Imaginary);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Backward(MaskSet set, LineFft fft, Span<Complex> line, double* mask, double* x, double* y)
        {
            (nint p, bool isComplex) = (set.Dimension, set.IsComplex);
            for (int k = 0; k < line.Length; k++)
            {
                line[k] = new Complex(y[p + k], y[k]);
            }

            fft.Forward(line);
            for (int k = 0; k < line.Length; k++)
            {
                Complex swapped = new Complex(mask[k], mask[p + k]) * line[k];
                x[k] += swapped.Imaginary;
                if (isComplex)
                {
                    x[p + k] += swapped.Real;
                }
            }
        }
    }

    private readonly struct ColumnJob(MaskTransform owner, double* real, double* imaginary) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int item, int worker)
        {
            // The odd stride keeps the lines out of each other's cache sets.
            nint height = owner._set.Height, width = owner._set.Width, stride = height + 1;
            nint count = Math.Min(Lines, width - (item * Lines));
            Debug.Assert(count > 0 && count * stride <= owner._workers[worker].Lines.Length);
            Debug.Assert(Contract.AreApart(real, height * width, imaginary, height * width));
            Complex* lines = owner._workers[worker].Lines.Pointer;
            double* re = real + (item * Lines), im = imaginary + (item * Lines);
            for (nint row = 0; row < height; row++)
            {
                for (nint k = 0; k < count; k++)
                {
                    lines[(k * stride) + row] = new Complex(re[(row * width) + k], im[(row * width) + k]);
                }
            }

            for (nint k = 0; k < count; k++)
            {
                owner._workers[worker].Column.Forward(new Span<Complex>(lines + (k * stride), (int)height));
            }

            for (nint row = 0; row < height; row++)
            {
                for (nint k = 0; k < count; k++)
                {
                    Complex value = lines[(k * stride) + row];
                    (re[(row * width) + k], im[(row * width) + k]) = (value.Real, value.Imaginary);
                }
            }
        }
    }
}
