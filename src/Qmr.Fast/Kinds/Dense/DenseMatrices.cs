using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>Dense matrices in one contiguous buffer, in blocks of as many matrices as a vector has float lanes.</summary>
/// <remarks>
/// A block is stored as <see cref="IntegerPlanes"/> or as <see cref="FloatPlanes"/>, so that most passes read only a
/// part of it. Each matrix is first scaled by a power of two. Until it is stored, a block may hold its matrices one
/// after another as doubles.
/// </remarks>
internal sealed unsafe class DenseMatrices : MatrixSet
{
    // A smaller set is read from the last-level cache, so fast that decoding integers costs more than their bytes save.
    // Complex passes have twice the arithmetic for each byte, and break even later.
    private const long LeastIntegerBytes = 24 << 20;

    // Normal entries leave a remainder in every 250 to 500. Many more mean that the entries span orders of magnitude.
    private const int EntriesPerRemainder = 128;

    // Marks a block of float planes.
    private const int NoRemainders = -1;

    private readonly float* _buffer;
    private readonly Remainder* _remainders;
    private readonly int _remaindersPerBlock;
    private readonly AlignedArray<int> _remainderCounts;
    private readonly AlignedArray<(int Largest, int Shift)> _exponents;
    private bool _hasIntegerPlanes;

    /// <param name="count">The number of matrices.</param>
    /// <param name="dimension">The rows of each.</param>
    /// <param name="field">The field of x.</param>
    /// <param name="startsAsZero">False if every block will be stored before it is read.</param>
    /// <param name="triesIntegers">
    /// Whether to use integer planes where the entries allow. The size decides by default.
    /// </param>
    public DenseMatrices(int count, int dimension, Field field, bool startsAsZero, bool? triesIntegers = null)
        : base(CheckFits(count, dimension, field), dimension, field)
    {
        Layout = new TriangleLayout(dimension, IsComplex);
        Blocks = (count + Lanes - 1) / Lanes;
        BlockLength = 2 * (nint)Layout.Length * Lanes;
        LaneScales = Arena.Vector(count);
        _exponents = Arena.Array<(int, int)>(count);
        _remainderCounts = Arena.Array<int>(Blocks);
        _remainderCounts.Span.Fill(NoRemainders);
        _buffer = Arena.Allocate<float>((long)Blocks * BlockLength, startsAsZero);
        if (triesIntegers ?? PackedBytes >= LeastIntegerBytes * (IsComplex ? 2 : 1))
        {
            _remaindersPerBlock = (int)(Layout.Length * Lanes / EntriesPerRemainder) + 1;
            _remainders = Arena.Allocate<Remainder>((long)Blocks * _remaindersPerBlock, mustBeZero: false);
        }
    }

    public static int Lanes => VectorWidth.FloatLanes;

    public override MeasurementKind Kind => MeasurementKind.Dense;

    public override Storage Storage => Storage.Entries;

    public override bool HasCoarsePasses => true;

    public override bool HasIntegerPlanes => _hasIntegerPlanes;

    public override bool SharesPasses => true;

    public TriangleLayout Layout { get; }

    public int Blocks { get; }

    /// <summary>The size of a block, in floats.</summary>
    public nint BlockLength { get; }

    public long PackedBytes => (long)Blocks * BlockLength * sizeof(float);

    /// <summary>What a stored entry of each matrix is multiplied by to give its value.</summary>
    public AlignedArray<double> LaneScales { get; }

    /// <summary>The floats from one plane of a block to the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public nint PlaneLength<TPlanes>()
        where TPlanes : IPlanes => BlockLength >> (TPlanes.AreIntegers ? 2 : 1);

    public float* Block(nint block)
    {
        Debug.Assert(block >= 0 && block < Blocks);
        return _buffer + (block * BlockLength);
    }

    public bool IsInteger(int block) => _remainderCounts[block] != NoRemainders;

    /// <summary>What an exact pass must add to a block's planes.</summary>
    public ReadOnlySpan<Remainder> Remainders(int block) =>
        RoomForRemainders(block)[..Math.Max(_remainderCounts[block], 0)];

    /// <summary>One packed matrix, until its block is stored.</summary>
    public Span<double> Staging(int measurement)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)measurement, (uint)Count, nameof(measurement));
        return new((double*)_buffer + (measurement * Layout.Length), (int)Layout.Length);
    }

    /// <summary>Memory that lasts as long as the matrices, with room for those of one block.</summary>
    public double* KeepSpareBlock() => Arena.Allocate<double>(Layout.Length * Lanes);

    /// <summary>Packs a block's matrices into <paramref name="spare"/>, and from there into its planes.</summary>
    /// <remarks>Threads may store different blocks at once. <see cref="Finish"/> must follow the last.</remarks>
    public void Store<TSource>(int block, ref TSource source, double* spare, int worker)
        where TSource : struct, IDenseSource, allows ref struct
    {
        int length = (int)Layout.Length, first = block * Lanes, count = Math.Min(Lanes, Count - first);
        Span<MatrixSurvey> surveys = stackalloc MatrixSurvey[Lanes];
        bool suitsIntegers = _remainders != null;
        for (int lane = 0; lane < Lanes; lane++)
        {
            var packed = new Span<double>(spare + ((long)lane * length), length);
            if (lane >= count)
            {
                packed.Clear();
                continue;
            }

            source.Pack(first + lane, new PackedTriangle(Layout, packed), worker);
            surveys[lane] = MatrixSurvey.Of(Layout, packed)
                ?? throw new ArgumentException($"The entries added to matrix {first + lane} overflow.");
            suitsIntegers &= surveys[lane].SuitsIntegers;
        }

        // Zero for the lanes past the last matrix.
        double* factors = stackalloc double[Lanes];
        for (int lane = 0; lane < count; lane++)
        {
            (MatrixSurvey survey, int i) = (surveys[lane], first + lane);
            double factor = factors[lane] = Flat.PowerOfTwo(survey.Shift);
            (Norms[i], Traces[i], FlatValues[i]) = (factor * survey.Norm, factor * survey.Trace, factor * survey.Sum);
            _exponents[i] = (Flat.Exponent(survey.Largest) - survey.Prescale, survey.Shift + survey.Prescale);
        }

        var writing = new Writing(this, block, spare, factors, suitsIntegers);
        VectorWidth.Run<Writing, double>(ref writing);
    }

    /// <summary>Puts the stored matrices in a common unit.</summary>
    public void Finish()
    {
        int unit = int.MinValue, integerBlocks = 0;
        for (int i = 0; i < Count; i++)
        {
            unit = Norms[i] > 0 ? Math.Max(unit, _exponents[i].Largest) : unit;
        }

        UnitExponent = unit == int.MinValue ? 0 : unit;
        for (int i = 0; i < Count; i++)
        {
            LaneScales[i] = Norms[i] > 0 ? Flat.PowerOfTwo(-_exponents[i].Shift - UnitExponent) : 0;
            Norms[i] *= LaneScales[i];
            Traces[i] *= LaneScales[i];
            FlatValues[i] *= LaneScales[i];
        }

        for (int block = 0; block < Blocks; block++)
        {
            integerBlocks += IsInteger(block) ? 1 : 0;
        }

        // Rough passes can cost a step, which only reading less of most blocks pays for.
        _hasIntegerPlanes = 2 * integerBlocks > Blocks;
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

    private Span<Remainder> RoomForRemainders(int block) =>
        new(_remainders + ((long)block * _remaindersPerBlock), _remaindersPerBlock);

    private readonly struct Writing(DenseMatrices set, int block, double* matrices, double* factors, bool suitsIntegers)
        : IKernel<double>
    {
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            float* planes = set.Block(block);
            set._remainderCounts[block] = suitsIntegers
                ? IntegerPlanes.Write<TSimd, TVector>(
                    matrices, set.Layout, factors, planes, set.RoomForRemainders(block))
                : NoRemainders;
            if (!set.IsInteger(block))
            {
                FloatPlanes.Write<TSimd, TVector>(matrices, (nint)set.Layout.Length, factors, planes);
            }
        }
    }
}
