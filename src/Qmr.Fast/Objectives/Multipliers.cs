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
    // Multipliers grow without bound on constraints that cannot be met. After so many steps that need such a penalty
    // and leave more than this share of the violation, the descent gives up.
    private const double HopelessPenalty = 1e5;
    private const double GainingRatio = 0.9;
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

    /// <summary>Whether the step before the last line search reduced the violation.</summary>
    public bool IsGaining { get; private set; }

    public void Engage() => IsEngaged = true;

    /// <summary>Returns to the penalty alone.</summary>
    public void Release()
    {
        _current.Span.Clear();
        Next.Span.Clear();
        (IsEngaged, IsGaining, _lastViolation, _hopelessSteps) = (false, false, double.PositiveInfinity, 0);
    }

    /// <summary>
    /// The term λr puts a well of depth λ²/4w beside the constraint, so that a step could gain by violating it. This
    /// is what w must be multiplied by for the well to be no deeper than the cost.
    /// </summary>
    public double PenaltyFactor(int k, double multiplier, double cost)
    {
        double scale = objective.RowScales[Rows[k]];
        return scale > 0 && cost > 0 ? Math.Pow(multiplier / scale, 2) * problem.Weighting.Used / (4 * cost) : 0;
    }

    /// <summary>
    /// A short step shows that the linearised constraints misled, so their multipliers count only as much.
    /// </summary>
    public void NoteMove(double t)
    {
        Flat.Scale(Math.Clamp(t, 0, 1), Next);
        Flat.AddScaled(1 - Math.Clamp(t, 0, 1), _current, Next);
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

    /// <summary>Adds the next multipliers' terms to a line search, and any further penalty.</summary>
    public Line AddTo(in Line line, double cost)
    {
        ReadOnlySpan<double> scales = objective.RowScales, targets = problem.Targets;
        ReadOnlySpan<int> rows = Rows;
        (Quartic extra, double squares, double largest) = (default, 0, 0);
        for (int k = 0; k < rows.Length; k++)
        {
            int i = rows[k];
            double w = scales[i] * scales[i] / problem.Weighting.Used, r = line.Values[i] - targets[i];
            double factor = Math.Max(PenaltyFactor(k, Next[k], cost), 1);
            extra += Quartic.OfOne((factor - 1) * w, r, line.Cross[i], line.Square[i])
                + new Quartic(Next[k] * line.Cross[i], Next[k] * line.Square[i] / 2, 0, 0);
            (squares, largest) = (squares + (w * r * r), Math.Max(largest, factor));
        }

        double violation = Math.Sqrt(problem.Ranks.Sum(squares));
        IsGaining = violation < GainingRatio * _lastViolation;
        _hopelessSteps += problem.Ranks.Max(largest) > HopelessPenalty && !IsGaining ? 1 : 0;
        _lastViolation = violation;

        // The multipliers are those of the full step, and say nothing of what lies beyond it.
        (double least, double most) = line.Reach ?? (-1, 1);
        return line with
        {
            Extra = extra.Total(problem.Ranks),
            Reach = (Math.Max(least, -1), Math.Min(most, 1)),
        };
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
        (Math.Max(tolerance ?? 0, LeastTolerance) * Math.Pow(Flat.LargestMagnitude(x), 2))
            + (Rounding * Flat.SquaredNorm(x));
}
