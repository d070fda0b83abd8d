using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// The default method's Newton loop, from one evaluated start to a local minimum. Each method below returns true to
/// pause for a pass, having noted where to resume, and false when the descent is over.
/// </summary>
internal sealed class Descent
{
    private readonly Iterate _iterate;
    private readonly Progress _progress;
    private readonly NewtonDirection _direction;
    private readonly Convergence _convergence;
    private readonly Excursion _excursion;
    private readonly Leap _leap;
    private readonly ulong _seed;
    private Stage _stage;
    private int _iterationLimit;
    private bool _usesCurvature;
    private double _lastObjective;
    private double _lastGradientNorm;

    public Descent(Iterate iterate, Progress progress, SolverOptions options, Arena arena)
    {
        (_iterate, _progress, _seed) = (iterate, progress, options.Seed);
        _direction = NewtonDirection.For(iterate);
        _convergence = new Convergence(iterate, _direction, options);
        _excursion = new Excursion(iterate, arena);
        _leap = new Leap(iterate, _direction);
    }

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

    /// <summary>Whether the last descent ended at an exact fit, which is a minimum for any weights.</summary>
    public bool FitsExactly => Status == SolveStatus.Converged && !_convergence.DependsOnWeights;

    private Reweighting? Reweighting => _iterate.Problem.Reweighting;

    /// <summary>Readies a descent that gives up once <see cref="Progress.Iteration"/> reaches the limit.</summary>
    public void Begin(int iterationLimit)
    {
        (_stage, _iterationLimit, _usesCurvature) = (Stage.Moved, iterationLimit, false);
        _lastObjective = _lastGradientNorm = double.PositiveInfinity;
        _direction.Reset();
        _convergence.Reset();
        _excursion.Reset();
        _leap.Reset();
        Reweighting?.Begin();
    }

    public bool Resume()
    {
        switch (_stage)
        {
            case Stage.Moved:
                _iterate.Update();
                return Arrive();
            case Stage.Refreshed:
                _iterate.Update();
                return Prepare();
            case Stage.Leapt:
                return Land();
            case Stage.HasCurvature:
                return Propose();
            case Stage.Probed:
                return Step();
            case Stage.HasCurvatureAtRest:
                return _direction.TryFindNegativeCurvature(new RandomStream(_seed, (ulong)_progress.Iteration))
                    ? Await(Stage.ProbedAtRest, _iterate.RequestProbe(Precision.Exact))
                    : End(SolveStatus.Converged);
            case Stage.Remeasured:
                _iterate.Update();
                return false;
            default:
                return LeaveSaddle();
        }
    }

    private bool Arrive()
    {
        // Relative steps mean nothing at the origin, and b is near one: this x explains none of it.
        if (_iterate.Norm is > 0 and < 1e-6)
        {
            _iterate.Scale(0);
            _iterate.Update();
        }

        if (_excursion.TryAbandon(mustEnd: false))
        {
            return Resettle();
        }

        _progress.Report(IterationPhase.Newton);
        if (!double.IsFinite(_iterate.Objective + _iterate.GradientNorm))
        {
            return End(SolveStatus.NumericalFailure);
        }

        if (Limit() is { } limit)
        {
            if (_excursion.TryAbandon(mustEnd: true))
            {
                return Resettle();
            }

            TryApplyFinalWeights();

            // A residual near the error of coarse values would be misreported. A caller in a hurry must accept that.
            Status = limit;
            return limit == SolveStatus.IterationLimit
                && _iterate.IsInexact && _iterate.ValueError > 1e-5 * _iterate.Misfit
                && Await(Stage.Remeasured, _iterate.RequestEvaluation(Precision.Exact));
        }

        // With a large residual H alone converges slowly. At noise level f is flat too, but the gradient still plunges.
        bool slow = !_excursion.IsUnderWay && _iterate.Objective > 0.8 * _lastObjective;
        _usesCurvature = slow && (_usesCurvature || _iterate.GradientNorm > 0.05 * _lastGradientNorm);
        (_lastObjective, _lastGradientNorm) = (_iterate.Objective, _iterate.GradientNorm);
        return Prepare();
    }

    private bool Prepare()
    {
        if (_iterate.GradientNorm == 0 || _convergence.HasStalled)
        {
            return TryApplyFinalWeights() ? Prepare() : _iterate.IsInexact ? Refresh() : Rest();
        }

        if (_direction.TryReuseFactor() && _convergence is { IsLastStep: true, IsUnbiased: true })
        {
            return Finish();
        }

        return _usesCurvature ? Await(Stage.HasCurvature, _iterate.RequestCurvature(_direction.Precision)) : Propose();
    }

    private bool Propose()
    {
        if (!_direction.TryCompute(_usesCurvature) || !double.IsFinite(_direction.RelativeLength))
        {
            return End(SolveStatus.NumericalFailure);
        }

        if (_convergence.IsUnbiased)
        {
            return _convergence.IsLastStep ? Finish() : Probe();
        }

        return _direction.Precision == Precision.Exact ? Refresh()
            : _leap.IsPremature ? Probe()
            : _leap.IsAllowed ? Await(Stage.Leapt, _leap.Take())
            : Refresh();
    }

    private bool Probe() => Await(Stage.Probed, _iterate.RequestProbe(_direction.Precision));

    private bool Refresh() => Await(Stage.Refreshed, _iterate.RequestEvaluation(Precision.Exact));

    private bool Resettle()
    {
        ForgetTrend();
        _direction.Invalidate();
        return Await(Stage.Moved, _iterate.RequestEvaluation(Precision.Exact));
    }

    private bool Step()
    {
        Quartic line = _iterate.Line();
        double t = line.Minimiser(), gain = -line.Change(t);
        t = gain > 0 ? t : 0;
        if (!_direction.HasCurvature && Reweighting is not { IsActive: true } && _excursion.TryBegin(line, t))
        {
            t = 1;
        }

        _convergence.NoteStep(gain);
        _direction.Adapt(t);
        if (Reweighting?.IsSpent(gain, _iterate.Objective) == true)
        {
            TryFinaliseWeights();
        }

        return Move(t);
    }

    private bool Move(double t)
    {
        _iterate.Move(t);
        _progress.CountStep(IterationPhase.Newton, t);
        _stage = Stage.Moved;

        // Values carried down from a much larger x keep that x's errors.
        return _iterate.ValueError > 1e-4 ? _iterate.RequestEvaluation(_direction.Precision) : Resume();
    }

    private bool Land()
    {
        _iterate.Update();
        if (_leap.TryAbandon())
        {
            return Refresh();
        }

        _convergence.NoteLeap();
        _direction.Adapt(1);
        _progress.CountStep(IterationPhase.Newton, 1);
        return Arrive();
    }

    private bool Finish()
    {
        _iterate.MoveToFirstOrder();
        bool wereProvisional = TryFinaliseWeights();
        _iterate.Update();
        _progress.CountStep(IterationPhase.Newton, 1);
        if (wereProvisional && _convergence.DependsOnWeights)
        {
            return Arrive();
        }

        _progress.Report(IterationPhase.Newton);
        _convergence.ForgetStalls();
        return Rest();
    }

    // The steps have ended. That is convergence only if the gradient agrees and no direction curves down.
    private bool Rest()
    {
        if (_excursion.TryAbandon(mustEnd: true))
        {
            return Resettle();
        }

        if (_convergence.FitsToRounding)
        {
            return End(SolveStatus.Converged);
        }

        if (_convergence is { HasStalled: true, IsOnSlope: true })
        {
            return End(SolveStatus.Stalled);
        }

        return _convergence.IsProvenMinimum
            ? End(SolveStatus.Converged)
            : Await(Stage.HasCurvatureAtRest, _iterate.RequestCurvature(Precision.Exact));
    }

    private bool LeaveSaddle()
    {
        Quartic line = _iterate.Line();
        double t = line.Minimiser();
        if (!(-line.Change(t) > 1e-12 * _iterate.Objective))
        {
            return End(SolveStatus.Converged);
        }

        if (Limit() is { } limit)
        {
            return End(limit);
        }

        _usesCurvature = false;
        ForgetTrend();
        return Move(t);
    }

    // True if the weights were provisional, so that the iterate needs an update.
    private bool TryFinaliseWeights()
    {
        bool wereProvisional = Reweighting?.TryFinalise() == true;
        if (wereProvisional)
        {
            ForgetTrend();
        }

        return wereProvisional;
    }

    private bool TryApplyFinalWeights()
    {
        bool wereProvisional = TryFinaliseWeights();
        if (wereProvisional)
        {
            _iterate.Update();
        }

        return wereProvisional;
    }

    // The objective has changed, or the point has jumped.
    private void ForgetTrend()
    {
        _convergence.ForgetStalls();
        _lastObjective = double.PositiveInfinity;
    }

    private SolveStatus? Limit() =>
        _progress.Interruption() ?? (_progress.Iteration >= _iterationLimit ? SolveStatus.IterationLimit : null);

    private bool Await(Stage next, bool request)
    {
        _stage = next;
        return request;
    }

    private bool End(SolveStatus status)
    {
        TryApplyFinalWeights();

        // A solve that was cut short proves nothing.
        Status = status == SolveStatus.Converged && _direction.WasInterrupted ? Limit() ?? status : status;
        return false;
    }
}
