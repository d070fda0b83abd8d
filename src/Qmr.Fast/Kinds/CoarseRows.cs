using System.Diagnostics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds;

/// <summary>The weighted rows of J as floats, for repeated products with JᵀJ at half the bytes or less.</summary>
internal sealed unsafe class CoarseRows(Workspace workspace, int count, int unknowns)
{
    private const int RowsPerItem = 640;
    private const int ColumnsPerItem = 16;

    private readonly AlignedArray<float> _input = workspace.Arena.Array<float>(unknowns);
    private readonly AlignedArray<float> _image = workspace.Arena.Array<float>(count);
    private readonly AlignedArray<double> _output = workspace.Arena.Vector(unknowns);

    public ColumnMatrix<float> Matrix { get; } = new(workspace.Arena, count, unknowns);

    public double SquaredNorm()
    {
        double sum = 0;
        for (int j = 0; j < unknowns; j++)
        {
            sum += TensorPrimitives.SumOfSquares(new ReadOnlySpan<float>(Matrix.Column(j).Pointer, Matrix.PaddedRows));
        }

        return sum;
    }

    /// <summary>product ← factor·JᵀJ·v, for a nonzero v.</summary>
    public void MultiplyGram(double factor, ReadOnlySpan<double> v, Span<double> product)
    {
        Debug.Assert(v.Length == unknowns && product.Length == unknowns);
        double norm = Flat.Norm(v);
        Flat.Scale(1 / norm, v, _output);
        TensorPrimitives.ConvertTruncating<double, float>(_output, _input);
        workspace.Team.Run<Product, float>(new(Matrix, _input, _image), ((count - 1) / RowsPerItem) + 1, Matrix.Bytes);
        workspace.Team.Run<TransposedProduct, float>(
            new(Matrix, _image, _output), ((unknowns - 1) / ColumnsPerItem) + 1, Matrix.Bytes);
        Flat.Scale(factor * norm, _output, product);
    }

    // Both kernels take four columns at a time, running into the zeros that pad the matrix and the vectors.
    private readonly struct Product(ColumnMatrix<float> matrix, AlignedArray<float> v, AlignedArray<float> product)
        : IKernel<float>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            Debug.Assert(v.Length == matrix.Columns && product.Length == matrix.Rows);
            Debug.Assert(item * RowsPerItem < matrix.Rows && v.Pointer != product.Pointer);
            nint first = item * RowsPerItem, stride = matrix.Stride;
            nint rows = Math.Min(RowsPerItem, matrix.PaddedRows - first);
            float* y = product.Pointer + first, a = matrix.Pointer + first;
            new Span<float>(y, (int)rows).Clear();
            for (float* x = v.Pointer; x < v.Pointer + v.Length; x += 4, a += 4 * stride)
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
        }
    }

    private readonly struct TransposedProduct(
        ColumnMatrix<float> matrix, AlignedArray<float> v, AlignedArray<double> product) : IKernel<float>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
        {
            Debug.Assert(v.Length == matrix.Rows && product.Length == matrix.Columns);
            nint stride = matrix.Stride, rows = matrix.Rows;
            float* y = v.Pointer;

            // Backwards, to begin with the columns that the product left in the cache.
            int last = matrix.PaddedColumns - 4 - (item * ColumnsPerItem);
            for (int j = last; j >= 0 && j > last - ColumnsPerItem; j -= 4)
            {
                float* a = matrix.Pointer + (j * stride), b = a + stride, c = b + stride, d = c + stride;
                TVector sa = default, sb = default, sc = default, sd = default;
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TVector yi = TSimd.Load(y + i);
                    sa = TSimd.MultiplyAdd(yi, TSimd.Load(a + i), sa);
                    sb = TSimd.MultiplyAdd(yi, TSimd.Load(b + i), sb);
                    sc = TSimd.MultiplyAdd(yi, TSimd.Load(c + i), sc);
                    sd = TSimd.MultiplyAdd(yi, TSimd.Load(d + i), sd);
                }

                TSimd.Sum4(sa, sb, sc, sd).Store(product.Pointer + j);
            }
        }
    }
}
