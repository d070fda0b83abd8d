using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Baselines;

/// <summary>
/// Gradient descent on Σwᵢrᵢ²/4 from a spectral start, which both Wirtinger flows are. An iteration is one coarse
/// pass, however often it backtracks; an exact pass is made when drift nears the gradient, and before any verdict.
/// </summary>
internal abstract class GradientFlow : Method
{
    private const double Decrease = 0.1;
    private const double ShortestStep = 1e-140;

    // The share of the gradient that the errors of coarse passes may reach.
    private const double DriftAllowance = 1e-3;

    private readonly Iterate _iterate;
    private readonly Progress _progress;
    private readonly SolverOptions _options;
    private readonly Starter _starter;
    private readonly StoppingRule _stop;
    private readonly AlignedArray<double> _weightedResidual;
    private Stage _stage;
    private double _variance;
    private double _signalNorm;
    private double _gradientNorm;
    private double _lastStep;

    protected GradientFlow(Iterate iterate, Progress progress, SolverOptions options, Arena arena)
    {
        (_iterate, _progress, _options) = (iterate, progress, options);
        _starter = new Starter(iterate, arena);
        _stop = new StoppingRule(progress, options);
        _weightedResidual = arena.Vector(Problem.Matrices.Count);
        Residual = arena.Vector(Problem.Matrices.Count);
    }

    private enum Stage
    {
        Given,
        Starting,
        Evaluated,
        Refreshed,
        Probed,
    }

    protected Problem Problem => _iterate.Problem;

    protected AlignedArray<double> Residual { get; }

    /// <summary>The wᵢ.</summary>
    protected abstract AlignedArray<double> Weights { get; }

    /// <summary>What a step that fails the test of sufficient decrease is multiplied by.</summary>
    protected abstract double Shrink { get; }

    /// <summary>0.2/σ²ρ², the published step of Wirtinger flow.</summary>
    protected double FixedStep => 0.2 / (_variance * _signalNorm * _signalNorm);

    public override void Begin(bool fromGivenStart)
    {
        _progress.CountStart();
        _stop.Reset();
        (_variance, _signalNorm) = (DataScale.Variance(Problem), DataScale.SignalNorm(Problem));
        _stage = fromGivenStart || _signalNorm == 0 ? Stage.Given : Stage.Starting;
        if (_stage == Stage.Starting)
        {
            StartKind kind = _options.Start == StartKind.Auto ? StartKind.Spectral : _options.Start;
            _starter.Begin(kind, Precision.Coarse, new RandomStream(_options.Seed, 0));
        }
        else if (_signalNorm == 0)
        {
            // Either b or every matrix is zero, and nothing fits better than 0.
            _iterate.X.Span.Clear();
        }
    }

    public override bool Resume()
    {
        switch (_stage)
        {
            case Stage.Given:
                _stage = Stage.Evaluated;
                return _iterate.RequestEvaluation(Precision.Exact);
            case Stage.Starting when _starter.Resume():
                return true;
            case Stage.Starting:
                _iterate.Scale(_options.Start == StartKind.Flat ? 1 : _signalNorm / _iterate.Norm);
                return Arrive();
            case Stage.Evaluated:
                return Arrive();
            case Stage.Refreshed:
                return Propose();
            default:
                return Step();
        }
    }

    /// <summary>Renews the weights from the residual if that is due or demanded, and says whether it did.</summary>
    protected virtual bool TryRenewWeights(int iteration, bool demanded) => false;

    /// <summary>The step to try first along the negative gradient <paramref name="direction"/>.</summary>
    protected abstract double FirstStep(ReadOnlySpan<double> direction, double lastStep);

    private bool Arrive()
    {
        // The figures of f cost a further product with J, which only an observer needs at every step.
        if (_options.Observer is not null)
        {
            _iterate.Update();
            _progress.Report(IterationPhase.Gradient);
        }

        return Propose();
    }

    private bool Propose()
    {
        Flat.Subtract(_iterate.Values, Problem.Targets, Residual);
        bool renewed = TryRenewWeights(_progress.Iteration, demanded: false);
        FindDirection();
        double norm = Flat.Norm(_iterate.X);
        if (!renewed && _stop.IsMet(_gradientNorm, norm) && TryRenewWeights(_progress.Iteration, demanded: true))
        {
            FindDirection();
        }

        SolveStatus? verdict = Verdict(norm);
        double drift = _iterate.ValueError * _iterate.Norm * _iterate.Norm * _variance * norm;
        if (_iterate.IsInexact && (verdict is not null || drift > DriftAllowance * _gradientNorm))
        {
            _stage = Stage.Refreshed;
            return _iterate.RequestEvaluation(Precision.Exact);
        }

        _stage = Stage.Probed;
        return verdict is { } status ? End(status) : _iterate.RequestProbe(Precision.Coarse);
    }

    private void FindDirection()
    {
        Flat.Multiply(Residual, Weights, _weightedResidual);
        _iterate.Jacobian.MultiplyTransposed(_weightedResidual, _iterate.Direction);
        Flat.Scale(-1, _iterate.Direction);
        _gradientNorm = Flat.Norm(_iterate.Direction);
    }

    private SolveStatus? Verdict(double norm)
    {
        if (!double.IsFinite(_gradientNorm))
        {
            return SolveStatus.NumericalFailure;
        }

        if (_stop.IsMet(_gradientNorm, norm))
        {
            return SolveStatus.Converged;
        }

        // A point that was stationary from the outset, such as 0, is a minimum for sure only if it fits.
        return _gradientNorm > 0 ? _stop.Limit
            : Flat.Dot(Residual, _weightedResidual) == 0 ? SolveStatus.Converged
            : SolveStatus.Stalled;
    }

    private bool Step()
    {
        Pass probe = _iterate.Jacobian.Request;
        var line = Quartic.Along(Weights, Residual, probe.Cross, probe.Values);
        double t = FirstStep(_iterate.Direction, _lastStep);
        while (!(line.Change(t) <= Decrease * t * line.C1))
        {
            t *= Shrink;
            if (!(t is > ShortestStep and < double.PositiveInfinity))
            {
                return End(double.IsFinite(line.C4) ? SolveStatus.Stalled : SolveStatus.NumericalFailure);
            }
        }

        _stop.Record(2 * line.C2 / (_gradientNorm * _gradientNorm));
        _iterate.Move(_lastStep = t);
        _progress.CountStep(IterationPhase.Gradient, t / Problem.CallersCurvature(1));
        return Arrive();
    }

    private bool End(SolveStatus status)
    {
        _iterate.Update();
        Outcome = _iterate.Outcome(status);
        return false;
    }
}
