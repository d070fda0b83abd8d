using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Solvers.Baselines;

/// <summary>
/// Lifts dense matrices in one pass, whatever the rank of X. The pass is coarse and measures the step alone, so its
/// error shrinks with the step; X is measured exactly when the errors of longer steps would start to show.
/// </summary>
internal sealed unsafe class DenseLifting(DenseMatrices matrices, Workspace workspace) : ILifting
{
    private const double DriftAllowance = 1e-3;

    // Floats are summed over this many entries, and those sums in doubles.
    private const int EntriesPerSum = 1024;

    private readonly CombinationPass _combination = new(matrices, workspace, capacity: 1);
    private readonly AlignedArray<double> _packed = workspace.Arena.Vector((int)matrices.Layout.Length);
    private readonly AlignedArray<float> _rounded = workspace.Arena.Array<float>((int)matrices.Layout.Length);
    private double _drift;

    public void Measure(LiftedPoint point)
    {
        Run(point.Matrix, Precision.Exact, point.Values);
        _drift = 0;
    }

    public void Measure(LiftedPoint point, LiftedPoint from, HermitianMatrix step, double stepNorm)
    {
        if (_drift > DriftAllowance * stepNorm)
        {
            // The caller may yet reject the point and go on from the other, and it compares the two.
            Measure(from);
        }

        Run(step, Precision.Coarse, point.Values);
        Flat.AddScaled(1, from.Values, point.Values);
        _drift += Flat.CoarseEpsilon * stepNorm;
    }

    public void Combine(AlignedArray<double> weights, Precision precision, HermitianMatrix sum)
    {
        _combination.Add(Pass.Combine(weights, precision), sum);
        _combination.Run();
    }

    private void Run(HermitianMatrix x, Precision precision, AlignedArray<double> values)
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
