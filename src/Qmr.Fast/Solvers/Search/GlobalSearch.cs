using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Objectives.Stages;
using Qmr.Fast.Runtime;
using Qmr.Fast.Solvers.Newton;

namespace Qmr.Fast.Solvers.Search;

/// <summary>The default method: descends from one start after another until the best fit is beyond doubt.</summary>
internal sealed class GlobalSearch : Method
{
    private const int DefaultRestarts = 100;

    // A start that takes longer is set aside, and taken up again only if it remains the best.
    private const int IterationsPerStart = 100;
    private const int IterationsOfLastStart = 5000;

    private readonly Iterate _iterate;
    private readonly Progress _progress;
    private readonly SolverOptions _options;
    private readonly Starter _starter;
    private readonly NewtonLoop _newton;
    private readonly SizeCap _cap;
    private readonly BestFit _best;
    private readonly Routine _restart;

    public GlobalSearch(Iterate iterate, Progress progress, SolverOptions options, Arena arena)
    {
        (_iterate, _progress, _options) = (iterate, progress, options);
        _starter = new Starter(iterate, arena);
        _newton = new NewtonLoop(iterate, progress, options, arena);
        _cap = new SizeCap(iterate.Problem, iterate.Objective);
        _best = new BestFit(iterate, _cap, arena);
        _restart = new Routine(Restart);
    }

    private Problem Problem => _iterate.Problem;

    private int LastIterations => _options.MaxIterations ?? IterationsOfLastStart;

    protected override IEnumerator<Wait> Solve()
    {
        while (true)
        {
            // With X square, a local minimum over X is one of the convex problem over XXᴴ, and so is global.
            bool mayRestart = !HasGivenStart && Problem.Rank < Problem.Matrices.Dimension;
            int restarts = mayRestart ? _options.Restarts ?? DefaultRestarts : 0;

            _progress.CountStart();
            yield return FirstStart();
            yield return _newton.Run(restarts > 0 ? IterationsPerStart : LastIterations);
            _best.Begin(_newton.Status, isFinal: restarts == 0);

            while (_progress.Starts <= restarts && !_best.IsBeyondDoubt() && !IsInterrupted())
            {
                yield return _restart;
                _best.Offer(_newton.Status);
            }

            if (restarts > 0 && _best.IsSetAside && !IsInterrupted())
            {
                _best.CopyTo(_iterate.X);
                yield return _iterate.Evaluate(AccuracySchedule.StartPrecision);
                yield return _newton.Run(LastIterations);
                _best.Begin(_newton.Status, isFinal: true);
            }

            _best.CopyTo(_iterate.X);
            Outcome = _best.Outcome;
            yield return Wait.End;
        }
    }

    private IEnumerator<Wait> Restart()
    {
        while (true)
        {
            // The first start may have failed only for its weights.
            int attempt = _progress.Starts;
            _progress.CountStart();
            yield return _cap.IsNeeded && attempt == 1
                ? _starter.Run(_options.Start, AccuracySchedule.StartPrecision, new(_options.Seed, 1))
                : _starter.RunVaried(attempt, AccuracySchedule.StartPrecision, new(_options.Seed, (ulong)attempt));

            bool isCapped = _cap.IsNeeded;
            if (isCapped)
            {
                _iterate.Objective.Stage = _cap;
            }

            yield return _newton.Run(IterationsPerStart);
            if (isCapped)
            {
                _iterate.Objective.Reset();
                if (_newton.FitsExactly)
                {
                    _iterate.Update();
                }
                else
                {
                    yield return _iterate.Evaluate(Precision.Exact);
                    yield return _newton.Run(_progress.Iteration + IterationsPerStart);
                }
            }

            yield return Wait.End;
        }
    }

    private Wait FirstStart()
    {
        // b is near one, so a given start of over 2^40 says nothing by its size, and its fourth power might overflow.
        const int LargestExponent = 40;
        if (Problem.SquaresAtZero == 0)
        {
            _iterate.X.Span.Clear();
        }
        else if (HasGivenStart)
        {
            int exponent = Flat.Exponent(Flat.LargestMagnitude(_iterate.X));
            Flat.ScaleByPowerOfTwo(exponent > LargestExponent ? -exponent : 0, _iterate.X, _iterate.X);
        }
        else
        {
            return _starter.Run(_options.Start, AccuracySchedule.StartPrecision, new RandomStream(_options.Seed, 0));
        }

        return _iterate.Evaluate(AccuracySchedule.StartPrecision);
    }

    private bool IsInterrupted()
    {
        SolveStatus? limit = _progress.Interruption();
        _best.Outcome = _best.Outcome with { Status = limit ?? _best.Outcome.Status };
        return limit is not null;
    }
}
