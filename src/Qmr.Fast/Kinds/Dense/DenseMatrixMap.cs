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
        bool isDouble = Planes.AreDouble(precision);
        if (!isDouble)
        {
            TensorPrimitives.ConvertTruncating<double, float>(_packed.Span, _rounded.Span);
        }

        workspace.Team.For(
            new BlockJob(matrices, precision, isDouble ? _packed.Pointer : _rounded.Pointer, values.Pointer),
            matrices.Blocks,
            matrices.PackedBytes / (isDouble ? 1 : 2));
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

    private readonly struct BlockJob(DenseMatrices set, Precision precision, void* packed, double* values) : IJob
    {
        public void Run(int item, int worker)
        {
            double* own = values + (item * DenseMatrices.Lanes);
            var products = new Products(set, item, packed, own);
            Planes.Run(ref products, set.IsInteger(item), precision);
            foreach (ref readonly Remainder entry in precision == Precision.Exact ? set.Remainders(item) : [])
            {
                own[entry.Lane] += entry.Value * ((double*)packed)[entry.IndexIn(set.Layout)];
            }
        }
    }

    // Adds the inner products of a block's stored matrices with a packed one to their values.
    private readonly struct Products(DenseMatrices set, int block, void* packed, double* values) : IPlanesKernel
    {
        public void RunSingle<TSimd, TVector, TPlanes>()
            where TSimd : ISimd<TVector, float>
            where TVector : unmanaged
            where TPlanes : struct, ISinglePlanes =>
            Run<SingleLanes<TSimd, TVector, TPlanes>, TVector, float>(isZipped: false);

        public void RunDouble<TSimd, TVector, TPlanes>()
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
            where TPlanes : struct, IDoublePlanes =>
            Run<DoubleLanes<TSimd, TVector, TPlanes>, VectorPair<TVector>, double>(isZipped: TPlanes.AreIntegers);

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private void Run<TOps, TLanes, T>(bool isZipped)
            where TOps : ILanes<TLanes, T>
            where TLanes : unmanaged
            where T : unmanaged, INumberBase<T>
        {
            nint length = (nint)set.Layout.Length, plane = length * TOps.EntryLength;
            float* a = set.Block(block);
            T* x = (T*)packed;
            TLanes* total = stackalloc TLanes[1];
            for (nint e = 0; e < length;)
            {
                TLanes even = default, odd = default;
                for (nint end = Math.Min(e + EntriesPerSum, length); e < end; e += 2, a += 2 * TOps.EntryLength)
                {
                    even = TOps.MultiplyAdd(TOps.Read(a, 0, plane), TOps.Broadcast(x[e]), even);
                    odd = TOps.MultiplyAdd(TOps.Read(a, 1, plane), TOps.Broadcast(x[e + 1]), odd);
                }

                *total = TOps.MultiplyAdd(odd, TOps.Broadcast(T.One), even);
                for (int lane = 0; lane < DenseMatrices.Lanes; lane++)
                {
                    (int half, int place) = isZipped ? IntegerPlanes.PlaceOf(lane) : (0, lane);
                    values[lane] += double.CreateTruncating(((T*)total)[(half * DenseMatrices.Lanes / 2) + place]);
                }
            }
        }
    }
}
