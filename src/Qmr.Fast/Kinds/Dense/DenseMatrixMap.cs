using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>Measures a full matrix by dense matrices in one pass, whatever its rank.</summary>
internal sealed unsafe class DenseMatrixMap(DenseMatrices matrices, Workspace workspace) : IMatrixMap
{
    // Floats are summed over this many entries, and those sums in doubles.
    private const int EntriesPerSum = 1024;

    private readonly CombinationPass _combination = new(matrices, workspace, capacity: 1);
    private readonly AlignedArray<double> _packed = workspace.Arena.Vector((int)matrices.Layout.Length);
    private readonly AlignedArray<float> _rounded = workspace.Arena.Array<float>((int)matrices.Layout.Length);

    public void Combine(AlignedArray<double> weights, Precision precision, HermitianMatrix sum)
    {
        _combination.Add(Pass.Combine(weights, precision), sum);
        _combination.Run();
    }

    public void Measure(HermitianMatrix x, Precision precision, AlignedArray<double> values)
    {
        Pack(x);
        int exponent = Flat.Exponent(Flat.LargestMagnitude(_packed));
        Flat.ScaleByPowerOfTwo(-exponent, _packed, _packed);
        values.Span.Clear();
        if (precision == Precision.Exact)
        {
            workspace.Team.Run<Products, double>(
                new(matrices, _packed.Pointer, values.Pointer), matrices.Blocks, matrices.PackedBytes);
        }
        else
        {
            TensorPrimitives.ConvertTruncating<double, float>(_packed.Span, _rounded.Span);
            workspace.Team.Run<Products, float>(
                new(matrices, _rounded.Pointer, values.Pointer), matrices.Blocks, matrices.PackedBytes / 2);
        }

        Flat.Multiply(values, matrices.LaneScales, values);
        Flat.ScaleByPowerOfTwo(exponent, values, values);
    }

    // Entries off the diagonal are doubled, to stand for both triangles.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pack(HermitianMatrix x)
    {
        TriangleLayout layout = matrices.Layout;
        Span<double> packed = _packed;
        for (int row = 0; row < x.Size; row++)
        {
            ReadOnlySpan<double> conjugate = x.Column(row);
            for (int k = 0; k < row; k++)
            {
                int index = layout.IndexOf(row, k);
                packed[index] = 2 * conjugate[k];
                if (x.IsComplex)
                {
                    packed[index + 1] = -2 * conjugate[x.Size + k];
                }
            }

            packed[layout.IndexOf(row, row)] = conjugate[row];
        }
    }

    // Adds the inner products of a block's stored matrices with a packed one to their values.
    private readonly struct Products(DenseMatrices set, void* packed, double* values) : IKernel<float>, IKernel<double>
    {
        void IKernel<float>.Run<TSimd, TVector>(int item, int worker) =>
            Run<CoarseLanes<TSimd, TVector>, TVector, float>(item);

        void IKernel<double>.Run<TSimd, TVector>(int item, int worker) =>
            Run<ExactLanes<TSimd, TVector>, VectorPair<TVector>, double>(item);

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Run<TOps, TLanes, T>(int block)
            where TOps : ILanes<TLanes, T>
            where TLanes : unmanaged
            where T : unmanaged, INumberBase<T>
        {
            nint lanes = DenseMatrices.Lanes, plane = set.PlaneLength, length = (nint)set.Layout.Length;
            float* a = set.Block(block);
            T* x = (T*)packed;
            TLanes* total = stackalloc TLanes[1];
            for (nint e = 0; e < length;)
            {
                nint end = Math.Min(e + EntriesPerSum, length);
                TLanes even = default, odd = default;
                for (; e + 1 < end; e += 2, a += 2 * lanes)
                {
                    even = TOps.MultiplyAdd(TOps.Read(a, plane), TOps.Broadcast(x[e]), even);
                    odd = TOps.MultiplyAdd(TOps.Read(a + lanes, plane), TOps.Broadcast(x[e + 1]), odd);
                }

                if (e < end)
                {
                    even = TOps.MultiplyAdd(TOps.Read(a, plane), TOps.Broadcast(x[e++]), even);
                }

                *total = TOps.MultiplyAdd(odd, TOps.Broadcast(T.One), even);
                for (nint lane = 0; lane < lanes; lane++)
                {
                    values[(block * lanes) + lane] += double.CreateTruncating(((T*)total)[lane]);
                }
            }
        }
    }
}
