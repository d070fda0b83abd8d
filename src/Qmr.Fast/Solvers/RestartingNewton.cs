using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>The default method: descends from one start after another until the best fit is beyond doubt.</summary>
internal sealed class RestartingNewton(Iterate iterate, Progress progress, SolverOptions options, Arena arena) : Method
{
    private const int DefaultRestarts = 100;

    // A start that takes longer is set aside, and taken up again only if it remains the best.
    private const int IterationsPerStart = 100;
    private const int IterationsOfLastStart = 5000;

    private readonly Problem _problem = iterate.Problem;
    private readonly Starter _starter = new(iterate, arena);
    private readonly Descent _descent = new(iterate, progress, options, arena);
    private readonly Balancing _balancing = new(iterate.Problem);
    private readonly AlignedArray<double> _best = arena.Vector(iterate.Problem.Unknowns);
    private Stage _stage;
    private double _bestMisfit;
    private int _restartsLeft;
    private int _timesBestFound;
    private bool _isLastDescent;

    private enum Stage
    {
        Given,
        Starting,
        Descending,
    }

    public override void Begin(bool fromGivenStart)
    {
        // With X square, a local minimum over X is one of the convex problem over XXᴴ, and so is global.
        bool mayRestart = !fromGivenStart && _problem.Rank < _problem.Matrices.Dimension;
        _restartsLeft = mayRestart ? options.Restarts ?? DefaultRestarts : 0;
        _isLastDescent = _restartsLeft == 0;
        _timesBestFound = 0;
        progress.CountStart();
        if (_problem.ObjectiveAtZero == 0)
        {
            iterate.X.Span.Clear();
            _stage = Stage.Given;
        }
        else if (fromGivenStart)
        {
            // b is near one, so a start this large says nothing by its size, and its fourth power might overflow.
            int exponent = Flat.Exponent(Flat.LargestMagnitude(iterate.X));
            Flat.ScaleByPowerOfTwo(exponent > 40 ? -exponent : 0, iterate.X, iterate.X);
            _stage = Stage.Given;
        }
        else
        {
            _starter.Begin(options.Start, Precision.Coarse, new RandomStream(options.Seed, 0));
            _stage = Stage.Starting;
        }
    }

    public override bool Resume()
    {
        while (true)
        {
            switch (_stage)
            {
                case Stage.Given:
                    BeginDescent();
                    return iterate.RequestEvaluation(Precision.Coarse);
                case Stage.Starting when _starter.Resume():
                case Stage.Descending when _descent.Resume():
                    return true;
                case Stage.Starting:
                    BeginDescent();
                    break;
                case Stage.Descending when _problem.Reweighting == _balancing:
                    _problem.RestoreWeights();
                    if (!_descent.FitsExactly)
                    {
                        _descent.Begin(progress.Iteration + IterationsPerStart);
                        return iterate.RequestEvaluation(Precision.Exact);
                    }

                    iterate.Update();
                    break;
                default:
                    KeepIfBest();
                    if (!TryContinue())
                    {
                        _best.Span.CopyTo(iterate.X);
                        return false;
                    }

                    break;
            }
        }
    }

    private void BeginDescent()
    {
        _descent.Begin(_isLastDescent ? options.MaxIterations ?? IterationsOfLastStart : IterationsPerStart);
        _stage = Stage.Descending;
    }

    private void KeepIfBest()
    {
        double objective = iterate.Objective, best = Outcome.Objective;

        // A reweighted objective is not stationary at the answer, so it repeats to only half as many digits.
        double sameness = _problem.IsRobust ? 1e-4 : 1e-8;
        bool isFirst = _timesBestFound == 0, isSame = !isFirst && Math.Abs(objective - best) <= sameness * best;
        bool isBetter = isFirst || _isLastDescent || double.IsNaN(best) || (objective < best && !isSame);
        if (isBetter || (isSame && Outcome.Status != SolveStatus.Converged))
        {
            Outcome = iterate.Outcome(_descent.Status);
            _bestMisfit = _isLastDescent ? iterate.Misfit : Math.Max(iterate.Misfit, _balancing.Misfit(iterate));
            iterate.X.Span.CopyTo(_best);
        }

        _timesBestFound = isSame ? _timesBestFound + 1 : isBetter ? 1 : _timesBestFound;
    }

    private bool TryContinue()
    {
        bool isSettled = _restartsLeft == 0 || IsBeyondDoubt();
        if (_isLastDescent || (isSettled && Outcome.Status != SolveStatus.IterationLimit))
        {
            return false;
        }

        if (progress.Interruption() is { } limit)
        {
            Outcome = Outcome with { Status = limit };
            return false;
        }

        if (isSettled)
        {
            _best.Span.CopyTo(iterate.X);
            (_isLastDescent, _stage) = (true, Stage.Given);
            return true;
        }

        // Mixtures of the top eigenvectors, from broad to narrow, and now and then a point that owes them nothing.
        // In few dimensions even a few Lanczos steps would give the same vector every time.
        int attempt = progress.Starts, steps = 3 + (attempt % 4);
        bool isRandom = attempt % 8 == 0 || 3 * steps > _problem.Matrices.Dimension;
        var random = new RandomStream(options.Seed, (ulong)attempt);
        if (_balancing.IsNeeded && attempt == 1)
        {
            // The first start may have failed only for its weights.
            _starter.Begin(options.Start, Precision.Coarse, random);
        }
        else
        {
            _starter.Begin(isRandom ? StartKind.Random : StartKind.Spectral, Precision.Coarse, random, steps);
        }

        if (_balancing.IsNeeded)
        {
            _problem.ReplaceWeights(_balancing);
        }

        progress.CountStart();
        (_restartsLeft, _stage) = (_restartsLeft - 1, Stage.Starting);
        return true;
    }

    private bool IsBeyondDoubt()
    {
        if (Outcome.Status == SolveStatus.NumericalFailure)
        {
            return false;
        }

        // If 0 is a local minimum, then f(tv) ≥ f(0) for every t and v.
        double misfit = _bestMisfit;
        if (!(misfit > 1e-9) || (misfit > 0.999 && Flat.SquaredNorm(_best) == 0))
        {
            return true;
        }

        // False minima fit better, and recur more often, the fewer measurements there are to spare.
        double spare = _problem.DegreesOfFreedom, redundancy = spare / _problem.Determinable;
        int confirmations = spare < 20 ? 12 : redundancy < 2 || spare < 60 ? 8 : 3;
        return (spare > 0 && IsAtNoiseLevel(misfit, spare, redundancy)) || _timesBestFound >= confirmations;
    }

    private bool IsAtNoiseLevel(double misfit, double spare, double redundancy)
    {
        Weighting weighting = _problem.Weighting;
        if (weighting.IsKnown)
        {
            // Far below its expectation, χ² shows only that the σᵢ are not the noise, perhaps just relative weights.
            double chiSquare = _problem.ChiSquare(Outcome.Objective);
            if (Math.Abs(chiSquare - spare) <= Math.Min(4 * Math.Sqrt(2 * spare), spare / 2))
            {
                return true;
            }
        }

        // Semidefinite matrices give b a large mean, which even a false minimum explains.
        double ceiling = weighting.EffectiveRank > 0.9 && weighting.LooksSemidefinite
            ? 0.05 / weighting.EffectiveRank * Math.Min(redundancy / 2, 1)
            : 0.2 * Math.Min(redundancy, 1) / Math.Max(weighting.EffectiveRank, 1);

        // With k measurements to spare, chance brings a false minimum below a share s of that about sᵏ of the time.
        // A robust loss makes any fit look better than it is.
        double noise = misfit * Math.Sqrt(weighting.Used / spare) * (_problem.IsRobust ? 5 : 1);
        return noise < 1e-4 * ceiling || noise < ceiling * Math.Pow(1e-4, 1 / spare);
    }
}
