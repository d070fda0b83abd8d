using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// The default method's Newton loop, from one evaluated start to a local minimum. Each method below returns true to
/// pause for a pass, having noted where to resume, and false when the descent is over.
/// </summary>
/// <remarks>
/// Passes are coarse while the point is rough. Once the steps are short, one is taken at full length with an exact
/// evaluation in place of its probe. Later probes may be coarse again, as their error shrinks with the step.
/// </remarks>
internal sealed class Descent(Iterate iterate, Progress progress, SolverOptions options, Arena arena)
{
    private const double DefaultTolerance = 1e-10;

    // A step this short is nearly sure to be taken at full length, so it can do without its line search.
    private const double LeapLength = 0.02;
    private const int StallsToStop = 3;

    private readonly NewtonDirection _direction = new(iterate);
    private readonly Excursion _excursion = new(iterate, arena);
    private readonly double _tolerance = options.Tolerance ?? DefaultTolerance;
    private Stage _stage;
    private int _iterationLimit;
    private int _stalls;
    private bool _usesCurvature;
    private bool _mayLeap;
    private double _lastObjective;
    private double _lastGradientNorm;
    private double _lastLength;
    private double _leapCeiling;

    private enum Stage
    {
        Moved,
        Refreshed,
        Leapt,
        HasCurvature,
        Probed,
        HasCurvatureAtRest,
        ProbedAtRest,
        Remeasured,
    }

    public SolveStatus Status { get; private set; }

    // The error that shortcuts may leave in x.
    private double Allowance => _tolerance / 40;

    // The error that coarse or drifted passes would leave in x if the descent went on with them.
    private double Bias =>
        iterate.IsInexact ? _direction.Sensitivity * (iterate.ValueError + (iterate.RowError * iterate.Misfit)) : 0;

    private bool IsReweighting => iterate.Problem.Reweighting is { IsActive: true } and not Conditioning;

    private bool FitsToRounding =>
        iterate.Misfit <= 1e-13
        || iterate.TypicalResidual <= Flat.Epsilon * iterate.Problem.Weighting.TypicalNorm * iterate.Norm * iterate.Norm;

    /// <summary>Readies a descent that gives up once <see cref="Progress.Iteration"/> reaches the limit.</summary>
    public void Begin(int iterationLimit)
    {
        (_stage, _iterationLimit, _stalls, _usesCurvature, _mayLeap) = (Stage.Moved, iterationLimit, 0, false, true);
        _lastObjective = _lastGradientNorm = _lastLength = double.PositiveInfinity;
        _direction.Reset();
        _excursion.Reset();
        iterate.Problem.Reweighting?.Begin();
    }

    public bool Resume()
    {
        switch (_stage)
        {
            case Stage.Moved:
                iterate.Update();
                return Arrive();
            case Stage.Refreshed:
                iterate.Update();
                return Prepare();
            case Stage.Leapt:
                return Land();
            case Stage.HasCurvature:
                return Propose();
            case Stage.Probed:
                return Step();
            case Stage.HasCurvatureAtRest:
                _direction.Invalidate();
                return NegativeCurvature.TryFind(iterate, new RandomStream(options.Seed, (ulong)progress.Iteration))
                    ? Await(Stage.ProbedAtRest, iterate.RequestProbe(Precision.Exact))
                    : End(SolveStatus.Converged);
            case Stage.Remeasured:
                iterate.Update();
                return false;
            default:
                return LeaveSaddle();
        }
    }

    private bool Arrive()
    {
        // Relative steps mean nothing at the origin, and b is near one: this x explains none of it.
        if (iterate.Norm is > 0 and < 1e-6)
        {
            iterate.Scale(0);
            iterate.Update();
        }

        if (_excursion.TryAbandon(mustEnd: false))
        {
            return Resettle();
        }

        progress.Report(IterationPhase.Newton);
        if (!double.IsFinite(iterate.Objective + iterate.GradientNorm))
        {
            return End(SolveStatus.NumericalFailure);
        }

        if (Limit() is { } limit)
        {
            if (_excursion.TryAbandon(mustEnd: true))
            {
                return Resettle();
            }

            DropConditioning();

            // A residual near the error of coarse values would be misreported. A caller in a hurry must accept that.
            Status = limit;
            return limit == SolveStatus.IterationLimit && iterate.ValueError > 1e-5 * iterate.Misfit && iterate.IsInexact
                && Await(Stage.Remeasured, iterate.RequestEvaluation(Precision.Exact));
        }

        // With a large residual H alone converges slowly. At noise level f is flat too, but the gradient still plunges.
        bool slow = !_excursion.IsUnderWay && iterate.Objective > 0.8 * _lastObjective;
        _usesCurvature = slow && (_usesCurvature || iterate.GradientNorm > 0.05 * _lastGradientNorm);
        (_lastObjective, _lastGradientNorm) = (iterate.Objective, iterate.GradientNorm);
        return Prepare();
    }

    private bool Prepare()
    {
        if (iterate.GradientNorm == 0 || _stalls >= StallsToStop)
        {
            return DropConditioning() ? Prepare() : iterate.IsInexact ? Refresh() : Rest();
        }

        if (_direction.MayReuseFactor && !IsReweighting)
        {
            _direction.Solve();
            if (IsLastStep() && Bias <= Allowance)
            {
                return Finish();
            }
        }

        return _usesCurvature ? Await(Stage.HasCurvature, iterate.RequestCurvature(_direction.Precision)) : Propose();
    }

    private bool Propose()
    {
        if (!_direction.TryCompute(_usesCurvature) || !double.IsFinite(_direction.RelativeLength))
        {
            return End(SolveStatus.NumericalFailure);
        }

        if (Bias <= Allowance)
        {
            return IsLastStep() ? Finish() : Probe();
        }

        if (_direction.Precision == Precision.Exact)
        {
            return Refresh();
        }

        if (_direction.RelativeLength > LeapLength || _direction.WasLifted && _direction.RelativeLength > 1e-5)
        {
            return Probe();
        }

        return _mayLeap && !IsReweighting ? Leap() : Refresh();
    }

    // True if the step is within the tolerance, or is sure to leave the next one well within it.
    private bool IsLastStep()
    {
        double length = _direction.RelativeLength, neglected = _direction.HasCurvature ? 0 : iterate.Misfit;
        double nextLength = _direction.Sensitivity * length * (length + neglected + _direction.Staleness);
        return length <= _tolerance || (nextLength <= Allowance && !IsReweighting);
    }

    private bool Probe() => Await(Stage.Probed, iterate.RequestProbe(_direction.Precision));

    private bool Refresh() => Await(Stage.Refreshed, iterate.RequestEvaluation(Precision.Exact));

    private bool Resettle()
    {
        (_stalls, _lastObjective) = (0, double.PositiveInfinity);
        _direction.Invalidate();
        return Await(Stage.Moved, iterate.RequestEvaluation(Precision.Exact));
    }

    private bool Step()
    {
        Quartic line = iterate.Line();
        double t = line.Minimiser(), gain = -line.Change(t);
        t = gain > 0 ? t : 0;
        if (!_direction.HasCurvature && iterate.Problem.Reweighting is not { IsActive: true } && _excursion.TryBegin(line, t))
        {
            t = 1;
        }

        bool futile = !(gain > 1e-14 * iterate.Objective) || FitsToRounding;
        _stalls = futile && _direction.RelativeLength > 0.3 * _lastLength ? _stalls + 1 : futile ? _stalls : 0;
        _lastLength = _direction.RelativeLength;
        _direction.Adapt(t);
        if (!(gain > Conditioning.LeastGain * iterate.Objective))
        {
            EndConditioning();
        }

        return Move(t);
    }

    private bool Move(double t)
    {
        iterate.Move(t);
        progress.CountStep(IterationPhase.Newton, t);
        _stage = Stage.Moved;

        // Values carried down from a much larger x keep that x's errors.
        return iterate.ValueError > 1e-4 ? iterate.RequestEvaluation(_direction.Precision) : Resume();
    }

    private bool Leap()
    {
        double noise = iterate.ValueError * iterate.Problem.Weighting.TypicalNorm * iterate.Norm * iterate.Norm;
        _leapCeiling = iterate.TypicalResidual + noise;
        Flat.AddScaled(1, iterate.Direction, iterate.X);
        return Await(Stage.Leapt, iterate.RequestEvaluation(Precision.Exact));
    }

    private bool Land()
    {
        iterate.Update();
        if (!(iterate.TypicalResidual <= _leapCeiling))
        {
            Flat.AddScaled(-1, iterate.Direction, iterate.X);
            _mayLeap = false;
            return Refresh();
        }

        _lastLength = _direction.RelativeLength;
        _direction.Adapt(1);
        progress.CountStep(IterationPhase.Newton, 1);
        return Arrive();
    }

    private bool Finish()
    {
        iterate.MoveToFirstOrder();
        bool wasConditioned = EndConditioning();
        iterate.Update();
        progress.CountStep(IterationPhase.Newton, 1);

        // The weights move the minimum by about the misfit.
        if (wasConditioned && iterate.Misfit > _tolerance / 4 && !FitsToRounding)
        {
            return Arrive();
        }

        progress.Report(IterationPhase.Newton);
        _stalls = 0;
        return Rest();
    }

    // The steps have ended. That is convergence only if the gradient agrees and no direction curves down.
    private bool Rest()
    {
        if (_excursion.TryAbandon(mustEnd: true))
        {
            return Resettle();
        }

        if (FitsToRounding)
        {
            return End(SolveStatus.Converged);
        }

        double reach = Math.Sqrt(_direction.Level * iterate.X.Length);
        double flat = reach * ((1e-7 * iterate.TypicalResidual) + (1e-14 * Math.Sqrt(iterate.Problem.ObjectiveAtZero)));
        if (_stalls >= StallsToStop && iterate.GradientNorm > flat)
        {
            return End(SolveStatus.Stalled);
        }

        // The last factorisation settles it if it included S, or if S is too small to outweigh H.
        bool proven = !_direction.WasLifted
            && (_direction.HasCurvature ? _direction.Staleness < 1e-6 : _direction.Sensitivity * iterate.Misfit < 0.1);
        return proven && iterate.Norm > 0
            ? End(SolveStatus.Converged)
            : Await(Stage.HasCurvatureAtRest, iterate.RequestCurvature(Precision.Exact));
    }

    private bool LeaveSaddle()
    {
        Quartic line = iterate.Line();
        double t = line.Minimiser();
        if (!(-line.Change(t) > 1e-12 * iterate.Objective))
        {
            return End(SolveStatus.Converged);
        }

        if (Limit() is { } limit)
        {
            return End(limit);
        }

        (_stalls, _usesCurvature, _lastObjective) = (0, false, double.PositiveInfinity);
        return Move(t);
    }

    // True if the weights were on, so that the iterate needs an update.
    private bool EndConditioning()
    {
        if (iterate.Problem.Reweighting is not Conditioning conditioning || !conditioning.TryEnd())
        {
            return false;
        }

        (_stalls, _lastObjective) = (0, double.PositiveInfinity);
        return true;
    }

    private bool DropConditioning()
    {
        bool wasOn = EndConditioning();
        if (wasOn)
        {
            iterate.Update();
        }

        return wasOn;
    }

    private SolveStatus? Limit() =>
        progress.Interruption() ?? (progress.Iteration >= _iterationLimit ? SolveStatus.IterationLimit : null);

    private bool Await(Stage next, bool request)
    {
        _stage = next;
        return request;
    }

    private bool End(SolveStatus status)
    {
        DropConditioning();

        // A solve that was cut short proves nothing.
        Status = status == SolveStatus.Converged && _direction.WasInterrupted ? Limit() ?? status : status;
        return false;
    }
}
