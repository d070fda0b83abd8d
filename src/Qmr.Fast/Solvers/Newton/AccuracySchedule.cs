using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>
/// Decides the precision of every pass and Newton matrix of a descent. They are coarse while the conditioning allows.
/// Once the steps are short, one is taken at full length with an exact evaluation in place of its probe; later probes
/// may be coarse again, as their error shrinks with the step.
/// </summary>
internal sealed class AccuracySchedule
{
    /// <summary>Of a start, which is only a rough guess.</summary>
    public const Precision StartPrecision = Precision.Coarse;

    // Beyond this ratio of mean to least eigenvalue, single precision would slow the convergence.
    private const double CoarseConditionLimit = 1e3;

    // Beyond this, the direction just found in single precision is not even worth trying.
    private const double UselessCondition = 30 * CoarseConditionLimit;

    // A step this short is nearly sure to be taken at full length, so it can do without its line search. One whose
    // damping had to be raised is short for that reason alone.
    private const double ShortStep = 0.02;
    private const double ShortOverdampedStep = 1e-5;

    // Values carried down from a much larger x keep that x's errors; beyond this they would mislead the line search.
    private const double LargestValueError = 1e-4;

    // A reported residual has five digits.
    private const double LargestReportedError = 1e-5;

    private readonly Iterate _iterate;
    private readonly NewtonDirection _direction;
    private readonly double _allowance;
    private bool _mayStep;

    /// <param name="iterate">The point.</param>
    /// <param name="direction">Its direction, which knows the conditioning.</param>
    /// <param name="allowance">The relative error that shortcuts may leave in x.</param>
    public AccuracySchedule(Iterate iterate, NewtonDirection direction, double allowance)
    {
        (_iterate, _direction, _allowance) = (iterate, direction, allowance);
        (Correct, Remeasure) = (new Routine(StepOrRemeasure), new Routine(EvaluateAndUpdate));
    }

    /// <summary>Makes the rows and values exact: at x + d if that is safe and no worse, and otherwise at x.</summary>
    public Routine Correct { get; }

    /// <summary>Makes the rows and values at x exact, and updates the iterate.</summary>
    public Routine Remeasure { get; }

    /// <summary>Whether the last <see cref="Correct"/> moved x.</summary>
    public bool HasStepped { get; private set; }

    /// <summary>Whether the errors of coarse or drifted passes would not show in the final x.</summary>
    public bool IsUnbiased =>
        !_iterate.IsInexact
        || _direction.Sensitivity * (_iterate.ValueError + (_iterate.RowError * _iterate.Misfit)) <= _allowance;

    /// <summary>Whether those errors must go before the next line search.</summary>
    public bool IsCorrectionDue => !IsUnbiased && (Allowed == Precision.Exact || IsStepShort);

    public bool HasDrifted => _iterate.ValueError > LargestValueError;

    public bool MisreportsResidual => _iterate.IsInexact && _iterate.ValueError > LargestReportedError * _iterate.Misfit;

    private Precision Allowed => _direction.Condition > CoarseConditionLimit ? Precision.Exact : Precision.Coarse;

    private bool IsStepShort =>
        !(_direction.RelativeLength > (_direction.WasDampingRaised ? ShortOverdampedStep : ShortStep));

    // A step with no line search is judged by its cost, which must then mean the same at both ends.
    public void Reset() => _mayStep = _iterate.Objective.IsFixed;

    public Wait RowsOfDirection() => _iterate.Probe(Allowed);

    public Wait Curvature() => _iterate.CombineCurvature(Allowed);

    public Wait RemoveDrift() => _iterate.Evaluate(Allowed);

    public Wait ExactRowsOfDirection() => _iterate.Probe(Precision.Exact);

    public Wait ExactCurvature() => _iterate.CombineCurvature(Precision.Exact);

    /// <summary>Computes the direction, and again exactly if single precision proves too little.</summary>
    public bool TryFindDirection(bool withCurvature)
    {
        Precision precision = _direction.HasCoarseForm ? Allowed : Precision.Exact;
        bool isFound = _direction.TryCompute(withCurvature, precision);

        // H alone is semidefinite, so if it does not factor, rounding is to blame.
        if (precision == Precision.Coarse && (isFound ? _direction.Condition > UselessCondition : !withCurvature))
        {
            isFound = _direction.TryCompute(withCurvature, Precision.Exact);
        }

        return isFound && double.IsFinite(_direction.RelativeLength);
    }

    private IEnumerator<Wait> StepOrRemeasure()
    {
        while (true)
        {
            HasStepped = _mayStep && Allowed == Precision.Coarse;
            if (HasStepped)
            {
                double ceiling = _iterate.TypicalResidual + (_iterate.ValueError * _iterate.ValueBound);
                Flat.AddScaled(1, _iterate.Direction, _iterate.X);
                yield return _iterate.Evaluate(Precision.Exact);
                _iterate.Update();
                HasStepped = _mayStep = _iterate.TypicalResidual <= ceiling;
                if (!HasStepped)
                {
                    Flat.AddScaled(-1, _iterate.Direction, _iterate.X);
                }
            }

            if (!HasStepped)
            {
                yield return Remeasure;
            }

            yield return Wait.End;
        }
    }

    private IEnumerator<Wait> EvaluateAndUpdate()
    {
        while (true)
        {
            yield return _iterate.Evaluate(Precision.Exact);
            _iterate.Update();
            yield return Wait.End;
        }
    }
}
