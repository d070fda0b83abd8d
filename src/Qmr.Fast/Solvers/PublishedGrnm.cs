using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// GRNM as Fan, Sun, Yan and Zhou published it. Its constants have units, so each test is made in the caller's. The
/// line search needs one pass however often it backtracks, because f is a quartic along the line.
/// </summary>
internal sealed class PublishedGrnm : Method
{
    private const int DefaultIterations = 5000;
    private const double ShortestStep = 1e-140;

    private readonly Iterate _iterate;
    private readonly Problem _problem;
    private readonly Progress _progress;
    private readonly SolverOptions _options;
    private readonly GrnmOptions _constants;
    private readonly Starter? _starter;
    private IterationPhase _phase;
    private Stage _stage;

    public PublishedGrnm(Iterate iterate, Progress progress, SolverOptions options, Arena arena)
    {
        (_iterate, _problem, _progress, _options, _constants) = (iterate, iterate.Problem, progress, options, options.Grnm);
        _starter = options.Start is StartKind.Spectral or StartKind.Flat ? new Starter(iterate, arena) : null;
        RandomStream.PrepareNormals();
    }

    private enum Stage
    {
        Given,
        Starting,
        Evaluated,
        Probed,
    }

    public override void Begin(bool fromGivenStart)
    {
        _progress.CountStart();
        (_phase, _stage) = (IterationPhase.Gradient, Stage.Given);
        var random = new RandomStream(_options.Seed, 0);
        if (fromGivenStart)
        {
            return;
        }

        if (_problem.ObjectiveAtZero == 0)
        {
            _iterate.X.Span.Clear();
        }
        else if (_starter is not null)
        {
            _starter.Begin(_options.Start, Precision.Exact, random);
            _stage = Stage.Starting;
        }
        else
        {
            random.FillNormal(_iterate.X, _constants.StartScale / _problem.ObjectiveAtZero);
            Flat.ScaleByPowerOfTwo(-(2 * _problem.ResidualExponent) - _problem.SignalExponent, _iterate.X, _iterate.X);
        }
    }

    public override bool Resume()
    {
        switch (_stage)
        {
            case Stage.Given:
                return Evaluate();
            case Stage.Starting when _starter!.Resume():
                return true;
            case Stage.Probed:
                return Step();
            default:
                return Propose();
        }
    }

    private bool Evaluate()
    {
        _stage = Stage.Evaluated;
        return _iterate.RequestEvaluation(Precision.Exact);
    }

    private bool Propose()
    {
        _iterate.Update();

        // Rows carried down from a much larger x keep that x's rounding errors.
        if (_iterate.ValueError > 1e-13)
        {
            return Evaluate();
        }

        double gradient = _problem.CallersGradient(_iterate.GradientNorm);
        double gradientTolerance = _constants.GradientTolerance ?? 0.1 * _problem.Matrices.Dimension;
        if (gradient < gradientTolerance && _progress.Iteration > _constants.LastForcedGradientIteration)
        {
            _phase = IterationPhase.Newton;
        }

        _progress.Report(_phase);
        if (!double.IsFinite(_iterate.Objective + gradient))
        {
            return End(SolveStatus.NumericalFailure);
        }

        if (_phase == IterationPhase.Newton && gradient < (_options.Tolerance ?? _constants.NewtonTolerance))
        {
            return End(IsPlausibleMinimum() ? SolveStatus.Converged : SolveStatus.Stalled);
        }

        bool exhausted = _progress.Iteration >= (_options.MaxIterations ?? DefaultIterations);
        if ((_progress.Interruption() ?? (exhausted ? SolveStatus.IterationLimit : null)) is { } limit)
        {
            return End(limit);
        }

        _stage = Stage.Probed;
        return TryFindDirection(gradient) ? _iterate.RequestProbe(Precision.Exact) : End(SolveStatus.NumericalFailure);
    }

    private bool TryFindDirection(double gradient)
    {
        double unit = _problem.CallersCurvature(1);
        Flat.Scale(_phase == IterationPhase.Gradient ? -unit : -1, _iterate.Gradient, _iterate.Direction);
        if (_phase == IterationPhase.Gradient)
        {
            return true;
        }

        NewtonSystem system = _iterate.Jacobian.NewtonSystem;
        double level = system.Form(_iterate.Terms(withCurvature: false, Precision.Exact), gauge: []);
        double damping = _constants.DampingFactor * Math.Pow(gradient, _constants.DampingExponent) / unit;
        while (!system.TryFactor(damping))
        {
            damping = Math.Max(10 * damping, 1e-14 * level);
            if (!(damping is > 0 and < double.PositiveInfinity))
            {
                return false;
            }
        }

        system.Solve(_iterate.Direction);
        return true;
    }

    private bool Step()
    {
        (double decrease, double shrink) = _phase == IterationPhase.Gradient
            ? (_constants.GradientDecrease, _constants.GradientShrink)
            : (_constants.NewtonDecrease, _constants.NewtonShrink);
        Quartic line = _iterate.Line();
        double t = 1;
        while (!(line.Change(t) <= decrease * t * line.C1))
        {
            t *= shrink;
            if (t < ShortestStep)
            {
                return End(double.IsFinite(line.C4) ? SolveStatus.Stalled : SolveStatus.NumericalFailure);
            }
        }

        _iterate.Move(t);
        _progress.CountStep(_phase, t);
        return Propose();
    }

    // The published test is absolute, so on small data it passes anywhere, and it always passes at 0. Ask also that
    // the gradient be small for the data's own scale.
    private bool IsPlausibleMinimum() =>
        _iterate.Objective == 0
        || (_iterate.Objective < 0.999 * _problem.ObjectiveAtZero
            && (_options.Tolerance is not null || _iterate.GradientNorm * _iterate.Norm < 1e-2 * _problem.ObjectiveAtZero));

    private bool End(SolveStatus status)
    {
        Outcome = _iterate.Outcome(status);
        return false;
    }
}
