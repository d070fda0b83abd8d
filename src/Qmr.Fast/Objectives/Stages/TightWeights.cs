using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives.Stages;

/// <summary>
/// The method of multipliers, for measurements with a far smaller σᵢ than the rest. At their own weights they make a
/// narrow, curved valley, and drown the others in the rounding of the Newton matrix. So their weights are capped, and
/// their targets shifted after each step until they pull as hard as the true weights would: the minimum is the same.
/// </summary>
internal sealed class TightWeights(Problem problem, Arena arena) : WeightStage
{
    // A weight is capped where both 1/σᵢ and ‖Aᵢ‖/σᵢ are this many times their medians. A lower cap catches ordinary
    // measurements, whose shifts settle slowly where they are redundant; a higher one brings the valley back.
    private const double CapOverMedian = 10;

    // Unless some weight is this far over its cap, the true weights do no harm.
    private const double LeastExcess = 10;

    // In a double's bits: a quarter of an octave.
    private const long MedianResolution = 1L << 50;

    // Only the residual of a step that came near its minimum says what the pull should be.
    private const double LeastStep = 0.5;

    // Shifts that have not settled by then are left to the true weights.
    private const int MostSteps = 60;

    private readonly AlignedArray<double> _shifts = arena.Vector(problem.Matrices.Count);

    // Each capped scale over the true one.
    private readonly AlignedArray<double> _kept = arena.Vector(problem.Matrices.Count);
    private int _version = -1;
    private int _steps;
    private bool _isNeeded;
    private bool _hasMoved;
    private bool _isEnding;

    /// <summary>Whether any weight is tight enough to need this.</summary>
    public bool IsNeeded
    {
        get
        {
            Weighting weighting = problem.Weighting;
            if (_version != weighting.Version)
            {
                _isNeeded = weighting.LargestSize > LeastExcess * CapOverMedian * weighting.LeastSize && TryFindCaps();
                _version = weighting.Version;
            }

            return _isNeeded;
        }
    }

    public override void Begin()
    {
        _shifts.Span.Clear();
        (IsActive, _isEnding, _hasMoved, _steps) = (true, false, false, 0);
    }

    public override bool IsSpent(double gain, double cost) => ++_steps >= MostSteps;

    public override void NoteMove(double t, ReadOnlySpan<double> cross) => _hasMoved = t > LeastStep;

    public override bool TryEnd()
    {
        bool wasOn = IsActive && !_isEnding;
        _isEnding = true;
        return wasOn;
    }

    public override void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors)
    {
        if (_isEnding)
        {
            IsActive = false;
            factors.Fill(1);
            return;
        }

        Span<double> shifts = _shifts, kept = _kept;
        for (int i = 0; _hasMoved && i < shifts.Length; i++)
        {
            // With the weight cut to a share s, the pull is right when s·(r + shift) = r.
            shifts[i] = (1 - (kept[i] * kept[i])) * (shifts[i] + residual[i]);
        }

        // Exact measurements have multipliers of their own.
        foreach (int i in problem.Weighting.ExactRows)
        {
            shifts[i] = 0;
        }

        Flat.AddScaled(1, shifts, residual);
        kept.CopyTo(factors);
        _hasMoved = false;
    }

    private bool TryFindCaps()
    {
        Weighting weighting = problem.Weighting;
        Span<double> scales = weighting.Scales, sizes = _shifts, kept = _kept;
        Flat.Multiply(scales, problem.Matrices.Norms, sizes);
        double sizeCap =
            CapOverMedian * Median.MagnitudeExceededBy(weighting.Seen / 2, sizes, problem.Ranks, MedianResolution);
        double scaleCap =
            CapOverMedian * Median.MagnitudeExceededBy(weighting.Used / 2, scales, problem.Ranks, MedianResolution);
        double least = 1;
        for (int i = 0; i < kept.Length; i++)
        {
            kept[i] = sizes[i] > sizeCap ? Math.Min(Math.Max(sizeCap / sizes[i], scaleCap / scales[i]), 1) : 1;
            least = Math.Min(least, kept[i]);
        }

        return problem.Ranks.Max(1 / least) > LeastExcess;
    }
}
