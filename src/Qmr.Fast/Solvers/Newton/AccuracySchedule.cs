using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>
/// Decides the precision of every pass and Newton matrix of a descent. They are coarse while the conditioning allows.
/// Once the steps are short, one is taken at full length with an exact evaluation in place of its probe; later probes
/// may be coarse again, as their error shrinks with the step. Where the matrices have integer planes and the problem is
/// well conditioned, rough passes stand in for coarse ones, and a fine one for the exact one.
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

    // Rough values may move x by this much, which is still a short step.
    private const double LargestRoughShift = ShortStep;

    // Passes may spend this share of the allowance, as the next estimate of the sensitivity may be higher.
    private const double ShareOfAllowance = 0.5;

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
    public bool IsUnbiased => !_iterate.IsInexact || _direction.Sensitivity * Bias <= _allowance;

    /// <summary>Whether those errors must go before the next line search.</summary>
    public bool IsCorrectionDue => !IsUnbiased && (Allowed == Precision.Exact || IsStepShort || IsTooRough);

    public bool HasDrifted =>
        _iterate.ValueError > LargestValueError && !IsRoughStart && !ToleratesRough(_iterate.ValueError);

    public bool MisreportsResidual => _iterate.IsInexact && _iterate.ValueError > LargestReportedError * _iterate.Misfit;

    private Precision Allowed => _direction.Condition > CoarseConditionLimit ? Precision.Exact : Precision.Coarse;

    private double Bias => _iterate.ValueError + (_iterate.RowError * _iterate.Misfit);

    private bool HasIntegerPlanes => _iterate.Problem.Matrices.HasIntegerPlanes;

    // One rough pass and no more, with no direction yet to tell the conditioning.
    private bool IsRoughStart =>
        HasIntegerPlanes && double.IsInfinity(_direction.Sensitivity) && _iterate.ValueError < 2 * Flat.RoughEpsilon;

    // The start could not know the conditioning.
    private bool IsTooRough => HasIntegerPlanes && HasDrifted;

    // While the rows are rough, a rough probe adds little. Later it must leave no trace in x.
    private Precision OfProbe
    {
        get
        {
            if (!HasIntegerPlanes || Allowed == Precision.Exact)
            {
                return Allowed;
            }

            double length = _direction.RelativeLength, error = Flat.RoughEpsilon * length;
            bool isEnough = IsUnbiased
                ? IsHarmless(Bias + (error * (length + _iterate.Misfit)))
                : !IsStepShort && ToleratesRough(_iterate.ValueError + (error * length));
            return isEnough ? Precision.Rough : Precision.Coarse;
        }
    }

    private Precision OfCorrection =>
        HasIntegerPlanes && IsHarmless(Flat.FineEpsilon * (1 + _iterate.Misfit)) ? Precision.Fine : Precision.Exact;

    private bool IsStepShort =>
        !(_direction.RelativeLength > (_direction.WasDampingRaised ? ShortOverdampedStep : ShortStep));

    // A step with no line search is judged by its cost, which must then mean the same at both ends.
    public void Reset() => _mayStep = _iterate.Objective.IsFixed;

    public Wait RowsOfDirection() => _iterate.Probe(OfProbe);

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

    private bool ToleratesRough(double error) =>
        HasIntegerPlanes && _direction.Sensitivity * error <= LargestRoughShift;

    private bool IsHarmless(double error) => _direction.Sensitivity * error <= ShareOfAllowance * _allowance;

    private IEnumerator<Wait> StepOrRemeasure()
    {
        while (true)
        {
            if (Allowed == Precision.Coarse && !IsStepShort)
            {
                // Far from the end, so only the roughness has to go.
                HasStepped = false;
                yield return _iterate.Evaluate(Precision.Coarse);
                _iterate.Update();
                yield return Wait.End;
                continue;
            }

            HasStepped = _mayStep && Allowed == Precision.Coarse;
            if (HasStepped)
            {
                double ceiling = _iterate.TypicalResidual + (_iterate.ValueError * _iterate.ValueBound);
                Flat.AddScaled(1, _iterate.Direction, _iterate.X);
                yield return _iterate.Evaluate(OfCorrection);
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
