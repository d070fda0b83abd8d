using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Geometry;

/// <summary>Removes each island's freedom X → X·U from a sparse Newton matrix, which <see cref="Rotations"/> would fill.</summary>
/// <remarks>
/// For one column, a spring holds the phase of one node. For several, rows of X are chosen as in a pivoted LQ
/// factorisation, and springs hold the zeros and the real diagonal of L. There is one spring for each freedom, and any
/// step can be turned until it stretches none. So they change a Gauss-Newton step only by a rotation, and at a
/// stationary point the matrix with springs has a negative eigenvalue exactly if the Hessian has.
/// </remarks>
internal sealed unsafe class GaugePins(IEntryPattern pattern, SignalShape shape, int size, Arena arena)
{
    // A row this much shorter than the island's first, in squares, is rounding: X has no further rank there.
    private const double Negligible = 1e-24;

    // The reciprocal of a smaller sum of squares could overflow.
    private const double LeastSquares = 1e-290;

    private readonly AlignedArray<double> _remainders = arena.Vector(shape.Unknowns);
    private readonly AlignedArray<double> _phases =
        arena.Vector(shape is { IsComplex: true, Rank: 1 } ? shape.Unknowns : 0);
    private readonly double* _springs = arena.Allocate<double>((long)size * size);
    private readonly double* _axis = arena.Allocate<double>(size);
    private readonly double* _turnedAxis = arena.Allocate<double>(size);
    private bool _hasSprings;

    public Islands Islands { get; } = new(pattern, arena);

    /// <summary>
    /// For one complex column: jx in the solver's coordinates, of unit length on each island. Else empty.
    /// </summary>
    public ReadOnlySpan<double> Phases => _hasSprings ? _phases : [];

    public void Clear() => _hasSprings = false;

    /// <param name="x">The point, in the solver's coordinates.</param>
    /// <param name="scales">Zero for the measurements left out.</param>
    /// <param name="stiffness">For each node, how stiff to make a spring on it; positive.</param>
    /// <param name="matrix">Receives the springs.</param>
    public void Add(
        ReadOnlySpan<double> x, ReadOnlySpan<double> scales, ReadOnlySpan<double> stiffness, in BlockMatrix matrix)
    {
        Islands.Update(scales);
        NodeLayout.Gather(x, _remainders, shape.Dimension);
        for (int island = 0; island < Islands.Count; island++)
        {
            Pin(shape.Anchors(Islands[island]) ? [] : Islands[island], stiffness, matrix);
            if (_phases.Length > 0)
            {
                SetPhase(Islands[island], x);
            }
        }
    }

    /// <summary>Takes each island's <see cref="Phases"/> out of v, which leaves the shortest equivalent step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RemovePhases(Span<double> v)
    {
        ReadOnlySpan<double> phases = Phases;
        for (int island = 0, p = shape.Dimension; !phases.IsEmpty && island < Islands.Count; island++)
        {
            double share = 0;
            foreach (int node in Islands[island])
            {
                share += (phases[node] * v[node]) + (phases[p + node] * v[p + node]);
            }

            foreach (int node in Islands[island])
            {
                v[node] -= share * phases[node];
                v[p + node] -= share * phases[p + node];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetPhase(ReadOnlySpan<int> island, ReadOnlySpan<double> x)
    {
        int p = shape.Dimension;
        double squares = 0;
        foreach (int node in island)
        {
            squares += (x[node] * x[node]) + (x[p + node] * x[p + node]);
        }

        double scale = squares > LeastSquares && !shape.Anchors(island) ? 1 / Math.Sqrt(squares) : 0;
        foreach (int node in island)
        {
            (_phases[node], _phases[p + node]) = (-scale * x[p + node], scale * x[node]);
        }
    }

    // The springs of a pinned node are the projector off its own axis and off the complex lines of the earlier ones.
    private void Pin(ReadOnlySpan<int> island, ReadOnlySpan<double> stiffness, in BlockMatrix matrix)
    {
        for (int k = 0; k < size * size; k++)
        {
            _springs[k] = k % (size + 1) == 0 ? 1 : 0;
        }

        double floor = LeastSquares;
        int pins = Math.Min(island.Length, shape.IsComplex ? size / 2 : size - 1);
        for (int pin = 0; pin < pins && ChooseNode(island, stiffness, floor) is >= 0 and int node; pin++)
        {
            double* row = _remainders.Pointer + (node * size);
            double squares = Blocks.Dot(size, row, row);
            floor = Math.Max(floor, Negligible * squares);
            Blocks.Scale(size, 1 / Math.Sqrt(squares), row, _axis);
            ReadOnlySpan<int> rest = pin + 1 < pins ? island : [];
            Release(_axis, rest);
            Blocks.AddScaled(size * size, stiffness[node], _springs, matrix.Diagonal(matrix.Pattern.Steps[node]));
            if (shape.IsComplex)
            {
                for (int k = 0; k < size; k += 2)
                {
                    (_turnedAxis[k], _turnedAxis[k + 1]) = (-_axis[k + 1], _axis[k]);
                }

                Release(_turnedAxis, rest);
            }

            new Span<double>(row, size).Clear();
            _hasSprings = true;
        }
    }

    // The node on which a spring resists a rotation most.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ChooseNode(ReadOnlySpan<int> island, ReadOnlySpan<double> stiffness, double floor)
    {
        (int best, double bestGrip) = (-1, 0);
        foreach (int node in island)
        {
            double* row = _remainders.Pointer + (node * size);
            double squares = Blocks.Dot(size, row, row), grip = squares * stiffness[node];
            if (squares > floor && grip > bestGrip)
            {
                (best, bestGrip) = (node, grip);
            }
        }

        return best;
    }

    // Takes a unit axis out of the springs, and out of the rows that may yet be chosen.
    private void Release(double* axis, ReadOnlySpan<int> nodes)
    {
        for (int c = 0; c < size; c++)
        {
            Blocks.AddScaled(size, -axis[c], axis, _springs + (c * size));
        }

        foreach (int node in nodes)
        {
            // Twice, so that even a short remainder is orthogonal to the axis.
            double* row = _remainders.Pointer + (node * size);
            Blocks.AddScaled(size, -Blocks.Dot(size, axis, row), axis, row);
            Blocks.AddScaled(size, -Blocks.Dot(size, axis, row), axis, row);
        }
    }
}
