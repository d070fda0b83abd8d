using System.Diagnostics;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds;

/// <summary>The weighted rows of J as floats, for repeated products with JᵀJ at half the bytes or less.</summary>
/// <remarks>
/// An item is a band of rows, which one thread multiplies both ways, so the rows stay in that thread's cache. The bands
/// depend on the shape alone and are added in order.
/// </remarks>
internal sealed unsafe class CoarseRows
{
    // Short columns are slow to fetch and to sum, which is worth it only to give a second thread work.
    private const int RowsPerBand = 512;
    private const int LeastRowsToSplit = 384;
    private const int MostBands = 16;

    private readonly Team _team;
    private readonly int _bands;
    private readonly AlignedArray<float> _input;
    private readonly AlignedArray<float> _image;
    private readonly ColumnMatrix<double> _outputs;

    public CoarseRows(Workspace workspace, int count, int unknowns)
    {
        (_team, Arena arena) = (workspace.Team, workspace.Arena);
        _bands =
            1 << BitOperations.Log2((uint)Math.Clamp(count / RowsPerBand, count < LeastRowsToSplit ? 1 : 2, MostBands));
        (_input, _image) = (arena.Array<float>(unknowns), arena.Array<float>(count));
        (_outputs, Matrix) = (new(arena, unknowns, _bands), new(arena, count, unknowns));
    }

    public ColumnMatrix<float> Matrix { get; }

    public double SquaredNorm()
    {
        _team.Run<Squares, float>(new(this), _bands, 2 * Matrix.Bytes);
        double sum = 0;
        for (int band = 0; band < _bands; band++)
        {
            sum += _outputs[0, band];
        }

        return sum;
    }

    /// <summary>product ← factor·JᵀJ·v, for a nonzero v.</summary>
    public void MultiplyGram(double factor, ReadOnlySpan<double> v, Span<double> product)
    {
        Debug.Assert(v.Length == Matrix.Columns && product.Length == Matrix.Columns);
        double norm = Flat.Norm(v);
        Flat.Scale(1 / norm, v, _outputs.Column(0));
        TensorPrimitives.ConvertTruncating<double, float>(_outputs.Column(0), _input);
        _team.Run<Product, float>(new(this), _bands, 2 * Matrix.Bytes);
        Flat.Scale(factor * norm, _outputs.Column(0), product);
        for (int band = 1; band < _bands; band++)
        {
            Flat.AddScaled(factor * norm, _outputs.Column(band), product);
        }
    }

    private nint FirstRow(int band) =>
        (nint)Matrix.PaddedRows / VectorWidth.Padding * band / _bands * VectorWidth.Padding;

    // Both kernels take four columns at a time, running into the zeros that pad the matrix and the vectors.
    private readonly struct Squares(CoarseRows owner) : IKernel<float>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            ColumnMatrix<float> matrix = owner.Matrix;
            nint first = owner.FirstRow(item), rows = owner.FirstRow(item + 1) - first, stride = matrix.Stride;
            Vector256<double> total = default;
            for (int j = 0; j < matrix.Columns; j += 4)
            {
                float* a = matrix.Pointer + first + (j * stride), b = a + stride, c = b + stride, d = c + stride;
                TVector sa = default, sb = default, sc = default, sd = default;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector ai = TSimd.Load(a + i), bi = TSimd.Load(b + i), ci = TSimd.Load(c + i);
                    TVector di = TSimd.Load(d + i);
                    sa = TSimd.MultiplyAdd(ai, ai, sa);
                    sb = TSimd.MultiplyAdd(bi, bi, sb);
                    sc = TSimd.MultiplyAdd(ci, ci, sc);
                    sd = TSimd.MultiplyAdd(di, di, sd);
                }

                total += TSimd.Sum4(sa, sb, sc, sd);
            }

            owner._outputs[0, item] = Vector256.Sum(total);
        }
    }

    private readonly struct Product(CoarseRows owner) : IKernel<float>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            ColumnMatrix<float> matrix = owner.Matrix;
            nint first = owner.FirstRow(item), rows = owner.FirstRow(item + 1) - first, stride = matrix.Stride;
            Debug.Assert(first + rows <= owner._image.PaddedLength
                && matrix.PaddedColumns <= owner._input.PaddedLength);
            float* y = owner._image.Pointer + first, a = matrix.Pointer + first;
            new Span<float>(y, (int)rows).Clear();
            for (float* x = owner._input.Pointer, end = x + matrix.Columns; x < end; x += 4, a += 4 * stride)
            {
                TVector x0 = TSimd.Broadcast(x[0]), x1 = TSimd.Broadcast(x[1]);
                TVector x2 = TSimd.Broadcast(x[2]), x3 = TSimd.Broadcast(x[3]);
                float* b = a + stride, c = b + stride, d = c + stride;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector sum = TSimd.MultiplyAdd(x0, TSimd.Load(a + i), TSimd.Load(y + i));
                    sum = TSimd.MultiplyAdd(x2, TSimd.Load(c + i), TSimd.MultiplyAdd(x1, TSimd.Load(b + i), sum));
                    TSimd.Store(TSimd.MultiplyAdd(x3, TSimd.Load(d + i), sum), y + i);
                }
            }

            // Backwards, to begin with the columns that the product left in the cache.
            double* output = owner._outputs.Column(item).Pointer;
            for (int j = matrix.PaddedColumns - 4; j >= 0; j -= 4)
            {
                a -= 4 * stride;
                float* b = a + stride, c = b + stride, d = c + stride;
                TVector sa = default, sb = default, sc = default, sd = default;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector yi = TSimd.Load(y + i);
                    sa = TSimd.MultiplyAdd(yi, TSimd.Load(a + i), sa);
                    sb = TSimd.MultiplyAdd(yi, TSimd.Load(b + i), sb);
                    sc = TSimd.MultiplyAdd(yi, TSimd.Load(c + i), sc);
                    sd = TSimd.MultiplyAdd(yi, TSimd.Load(d + i), sd);
                }

                TSimd.Sum4(sa, sb, sc, sd).Store(output + j);
            }
        }
    }
}
