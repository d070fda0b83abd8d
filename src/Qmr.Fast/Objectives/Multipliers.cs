using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives;

/// <summary>
/// The Lagrange multipliers of the exact measurements. The objective counts those as ordinary squares wᵢrᵢ²/4, so a
/// descent that ignores this class is a penalty method. Once engaged, it adds λᵢrᵢ/2 to the slopes and to the line
/// search, but not to the cost, which stays one function and is the constrained one wherever the constraints hold.
/// </summary>
internal sealed class Multipliers(Problem problem, Objective objective, Arena arena)
{
    // The term λr puts a well of depth λ²/4w beside the constraint. The line search's penalty is raised until that is
    // at most this many times the cost, or a step could gain by violating it.
    private const double DeepestWell = 10;

    // Multipliers grow without bound on constraints that cannot be met. After so many steps that need such a penalty
    // and do not halve the violation, the descent gives up.
    private const double HopelessPenalty = 1e5;
    private const int MostHopelessSteps = 10;

    // A value errs by a few roundings of ‖Aᵢ‖‖x‖², and meeting it is judged against ‖Aᵢ‖ and the largest entry of x.
    private const double Rounding = 16 * Flat.Epsilon;
    private const double LeastTolerance = 1e-10;

    private readonly AlignedArray<double> _current = arena.Vector(problem.Weighting.ExactRows.Length);
    private double _lastViolation;
    private int _hopelessSteps;

    /// <summary>This process's exact measurements. The vectors here have an entry for each.</summary>
    public ReadOnlySpan<int> Rows => problem.Weighting.ExactRows;

    /// <summary>The multipliers in the slopes, as of the last update.</summary>
    public ReadOnlySpan<double> Current => _current;

    /// <summary>Those that go with the direction. They become current at the next update.</summary>
    public AlignedArray<double> Next { get; } = arena.Vector(problem.Weighting.ExactRows.Length);

    public bool IsEngaged { get; private set; }

    /// <summary>Whether the exact measurements seem to contradict each other, at least near this point.</summary>
    public bool IsHopeless => _hopelessSteps >= MostHopelessSteps;

    public void Engage() => IsEngaged = true;

    /// <summary>Returns to the penalty alone.</summary>
    public void Release()
    {
        _current.Span.Clear();
        Next.Span.Clear();
        (IsEngaged, _lastViolation, _hopelessSteps) = (false, double.PositiveInfinity, 0);
    }

    /// <summary>Follows <see cref="Objective.Evaluate"/>.</summary>
    public void AddToSlopes()
    {
        Next.Span.CopyTo(_current);
        Span<double> slopes = objective.Slopes;
        ReadOnlySpan<int> rows = Rows;
        for (int k = 0; k < rows.Length; k++)
        {
            slopes[rows[k]] += _current[k];
        }
    }

    /// <summary>What the line search adds to the cost: the next multipliers' terms, and any further penalty.</summary>
    public Quartic Along(in Line line, double cost)
    {
        ReadOnlySpan<double> scales = objective.RowScales, targets = problem.Targets;
        Span<double> sums = stackalloc double[8];
        ReadOnlySpan<int> rows = Rows;
        sums.Clear();
        for (int k = 0; k < rows.Length; k++)
        {
            int i = rows[k];
            double w = scales[i] * scales[i] / problem.Weighting.Used, r = line.Values[i] - targets[i];
            (double a, double c, double multiplier) = (line.Cross[i], line.Square[i], Next[k]);
            sums[0] += w * r * a;
            sums[1] += w * ((a * a) + (r * c / 2));
            sums[2] += w * a * c;
            sums[3] += w * c * c / 4;
            sums[4] += multiplier * a;
            sums[5] += multiplier * c / 2;
            sums[6] += w > 0 ? multiplier * multiplier / (4 * w) : 0;
            sums[7] += w * r * r;
        }

        problem.Ranks.Sum(sums);
        double more = cost > 0 ? Math.Max((sums[6] / (DeepestWell * cost)) - 1, 0) : 0, violation = Math.Sqrt(sums[7]);
        _hopelessSteps += more > HopelessPenalty && violation > _lastViolation / 2 ? 1 : 0;
        _lastViolation = violation;
        return new((more * sums[0]) + sums[4], (more * sums[1]) + sums[5], more * sums[2], more * sums[3]);
    }

    /// <summary>Whether every exact measurement holds, to a relative tolerance in x.</summary>
    public bool AreMet(ReadOnlySpan<double> values, ReadOnlySpan<double> x, double? tolerance)
    {
        double allowed = Allowance(x, tolerance);
        bool isViolated = false;
        foreach (int i in Rows)
        {
            isViolated |= problem.Weighting.Scales[i] > 0
                && !(Math.Abs(values[i] - problem.Targets[i]) <= allowed * problem.Matrices.Norms[i]);
        }

        return problem.Ranks.Max(isViolated ? 1 : 0) == 0;
    }

    /// <summary>The residual, over ‖Aᵢ‖, within which an exact measurement is met.</summary>
    public static double Allowance(ReadOnlySpan<double> x, double? tolerance) =>
        (Math.Max(tolerance ?? 0, LeastTolerance) * Math.Pow(Flat.LargestMagnitude(x), 2)) + (Rounding * Flat.SquaredNorm(x));
}
