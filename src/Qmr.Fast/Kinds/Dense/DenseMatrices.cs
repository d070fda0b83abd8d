using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>Dense matrices in one contiguous buffer, in blocks of as many matrices as a vector has float lanes.</summary>
/// <remarks>
/// A block is two planes of one vector per triangle entry, a matrix to a lane. The upper plane holds each double cut
/// down to a float, and the lower plane the 29 bits that were cut, so a coarse pass reads half the bytes and an exact
/// one loses nothing. Each matrix is first scaled by a power of two to suit the range of floats; entries below 1e-56
/// of its largest become zero. While it is being filled, a block holds its matrices one after another as doubles.
/// </remarks>
internal sealed unsafe class DenseMatrices : MatrixSet
{
    /// <summary>The binary exponent of each matrix's largest entry, as stored.</summary>
    public const int StoredExponent = 60;

    private const long LowerBits = (1L << 29) - 1;
    private const double SmallestNormalFloat = 1.1754943508222875e-38;

    private readonly float* _buffer;

    public DenseMatrices(int count, int dimension, Field field)
        : base(CheckFits(count, dimension, field), dimension, field)
    {
        Layout = new TriangleLayout(dimension, IsComplex);
        Blocks = (count + Lanes - 1) / Lanes;
        PlaneLength = (nint)Layout.Length * Lanes;
        LaneScales = Arena.Vector(count);
        _buffer = Arena.Allocate<float>(2L * Blocks * PlaneLength);
    }

    public static int Lanes => VectorWidth.FloatLanes;

    public override MeasurementKind Kind => MeasurementKind.Dense;

    public override Storage Storage => Storage.Entries;

    public override bool HasCoarsePasses => true;

    public override bool SharesPasses => true;

    public TriangleLayout Layout { get; }

    public int Blocks { get; }

    /// <summary>The floats in one plane of a block, which is also the offset from its upper to its lower plane.</summary>
    public nint PlaneLength { get; }

    public long PackedBytes => 2L * Blocks * PlaneLength * sizeof(float);

    /// <summary>What a stored entry of each matrix is multiplied by to give its value.</summary>
    public AlignedArray<double> LaneScales { get; }

    public float* Block(nint block)
    {
        Debug.Assert(block >= 0 && block < Blocks);
        return _buffer + (2 * block * PlaneLength);
    }

    /// <summary>One packed matrix, until <see cref="Interleave"/>.</summary>
    public Span<double> Staging(int measurement)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)measurement, (uint)Count, nameof(measurement));
        return new((double*)_buffer + (measurement * Layout.Length), (int)Layout.Length);
    }

    /// <summary>Turns the filled matrices into planes, in place, and records their sizes.</summary>
    public void Interleave(int threads)
    {
        // Each thread needs a spare block; keep those within a sixteenth of the whole.
        using var workspace = new Workspace(Math.Clamp(Blocks / 16, 1, threads));
        double* spare = workspace.Arena.Allocate<double>(workspace.Team.Size * PlaneLength);
        AlignedArray<int> exponents = workspace.Arena.Array<int>(Count);
        workspace.Team.For(new Interleaving(this, spare, exponents), Blocks, PackedBytes);

        int unit = int.MinValue;
        for (int i = 0; i < Count; i++)
        {
            unit = Norms[i] > 0 ? Math.Max(unit, exponents[i]) : unit;
        }

        UnitExponent = unit == int.MinValue ? 0 : unit;
        for (int i = 0; i < Count; i++)
        {
            LaneScales[i] = Norms[i] > 0 ? Flat.PowerOfTwo(exponents[i] - UnitExponent - StoredExponent) : 0;
            Norms[i] *= LaneScales[i];
            Traces[i] *= LaneScales[i];
            FlatValues[i] *= LaneScales[i];
        }
    }

    public override IMatrixMap CreateMatrixMap(Workspace workspace) => new DenseMatrixMap(this, workspace);

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) =>
        new DenseJacobian(this, workspace, options);

    private static int CheckFits(int count, int dimension, Field field)
    {
        long entries = new TriangleLayout(dimension, field == Field.Complex).Length;
        Arena.EnsureFits(8.0 * entries * (VectorWidth.Pad(count) + Lanes), $"{count} dense {dimension}×{dimension} matrices");
        ArgumentOutOfRangeException.ThrowIfGreaterThan(dimension, 46_000);
        return count;
    }

    private readonly struct Interleaving(DenseMatrices set, double* spare, AlignedArray<int> exponents) : IJob
    {
        public void Run(int item, int worker)
        {
            double* copies = spare + (worker * set.PlaneLength);
            int length = (int)set.Layout.Length;
            for (int lane = 0, i = item * Lanes; lane < Lanes; lane++, i++)
            {
                var copy = new Span<double>(copies + ((long)lane * length), length);
                if (i >= set.Count)
                {
                    copy.Clear();
                    continue;
                }

                double largest = Flat.LargestMagnitude(set.Staging(i));
                if (!double.IsFinite(largest))
                {
                    throw new ArgumentException($"The entries added to matrix {i} overflow.");
                }

                exponents[i] = Flat.Exponent(largest);
                Flat.ScaleByPowerOfTwo(StoredExponent - exponents[i], set.Staging(i), copy);
                (set.Norms[i], set.Traces[i], set.FlatValues[i]) = set.Layout.Summarise(copy);
            }

            Split(copies, length, set.Block(item), (ulong*)(set.Block(item) + set.PlaneLength));
        }

        // Lanes l and l + Lanes/2 share a 64-bit word of the lower plane: a mask and a shift recover both halves.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static void Split(double* matrices, nint length, float* upper, ulong* lower)
        {
            Debug.Assert(Contract.IsAligned(upper) && (float*)lower == upper + (length * Lanes));
            Debug.Assert(Contract.AreApart(matrices, length * Lanes, upper, 2 * length * Lanes));
            nint half = Lanes / 2;
            for (nint entry = 0; entry < length; entry++, upper += Lanes, lower += half)
            {
                double* source = matrices + entry;
                for (nint lane = 0; lane < half; lane++, source += length)
                {
                    long first = Bits(*source), second = Bits(source[half * length]);
                    upper[lane] = (float)BitConverter.Int64BitsToDouble(first & ~LowerBits);
                    upper[lane + half] = (float)BitConverter.Int64BitsToDouble(second & ~LowerBits);
                    lower[lane] = (ulong)((first & LowerBits) | ((second & LowerBits) << 32));
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static long Bits(double value) =>
            Math.Abs(value) < SmallestNormalFloat ? 0 : BitConverter.DoubleToInt64Bits(value);
    }
}
