using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Published;

/// <summary>
/// PhaseLift by proximal gradient. The convex problem is solved for a falling μ, which keeps the rank low and is far
/// faster than a tiny μ from the outset. X is then cut to the rank asked for, and the same steps go on at that rank
/// with μ = 0, which removes the penalty's bias. A given start goes straight to that second stage.
/// </summary>
/// <remarks>It makes its own passes and never pauses, so the problems of a batch share one set of p×p matrices.</remarks>
internal sealed class PhaseLift : Method
{
    // μ falls to a thousandth of the value at which X is 0; each is left once the gradient is a tenth of it.
    private const double PenaltyShrink = 0.25;
    private const int Penalties = 5;
    private const double PenaltyTolerance = 0.1;
    private const int MostStepsPerPenalty = 200;

    private readonly Iterate _iterate;
    private readonly Problem _problem;
    private readonly Progress _progress;
    private readonly ProximalGradient _steps;
    private readonly StoppingRule _stop;
    private readonly AlignedArray<double> _weighted;
    private readonly bool _isObserved;

    public PhaseLift(Iterate iterate, Progress progress, SolverOptions options, Workspace workspace)
    {
        (_iterate, _problem, _progress, _isObserved) = (iterate, iterate.Problem, progress, options.Observer is not null);
        if (_problem.Matrices.Storage == Storage.Products)
        {
            throw new NotSupportedException(
                "PhaseLift needs the matrices themselves, and these measurements are known only by their action.");
        }

        _steps = workspace.Shared(() => new ProximalGradient(iterate, workspace));
        _stop = new StoppingRule(progress, options);
        _weighted = workspace.Arena.Vector(_problem.Matrices.Count);
    }

    protected override IEnumerator<Wait> Solve()
    {
        while (true)
        {
            _progress.CountStart();
            _stop.Reset();
            _steps.Begin(_problem, HasGivenStart ? _iterate.X.Span : []);
            Report();
            SolveStatus status = (HasGivenStart ? null : SolveConvex()) ?? SolveAtRank();
            Evaluate();
            if (_progress.Iteration > 0)
            {
                ScaleToFit();
            }

            _iterate.Update();
            Outcome = _iterate.Outcome(status);
            yield return Wait.End;
        }
    }

    // Null unless the solve must end here.
    private SolveStatus? SolveConvex()
    {
        double penalty = _steps.LargestPenalty();
        for (int stage = 0; stage < Penalties && penalty > 0; stage++)
        {
            penalty *= PenaltyShrink;
            _steps.ForgetObjectives();
            for (int k = 0; k == 0 || (k < MostStepsPerPenalty && _steps.GradientNorm > PenaltyTolerance * penalty); k++)
            {
                if (Step(penalty, _problem.Matrices.Dimension) is { } end)
                {
                    return end;
                }
            }

            // The relaxation is tight: there is nothing to cut, and the second stage ends the path sooner.
            if (stage > 0 && _steps.Point.Rank == _problem.Rank)
            {
                break;
            }
        }

        _steps.Restart(Math.Min(_steps.Point.Rank, _problem.Rank));
        return null;
    }

    private SolveStatus SolveAtRank()
    {
        while (true)
        {
            if (Step(penalty: 0, _problem.Rank) is { } end)
            {
                return end;
            }

            // Relative to its size, xxᴴ moves at least √2 times as far as x.
            _stop.Record(_steps.Curvature);
            if (_stop.IsMet(_steps.GradientNorm, Math.Sqrt(2) * _steps.Point.Norm) || _steps.GradientNorm == 0)
            {
                return SolveStatus.Converged;
            }
        }
    }

    private SolveStatus? Step(double penalty, int mostRank)
    {
        if (_stop.Limit is { } limit)
        {
            return limit;
        }

        if (!_steps.TryStep(penalty, mostRank))
        {
            return SolveStatus.NumericalFailure;
        }

        int exponent = -2 * (_problem.ResidualExponent - (2 * _problem.SignalExponent));
        _progress.CountStep(IterationPhase.Gradient, Math.ScaleB(_steps.StepLength, exponent));
        Report();
        return null;
    }

    // The observer is shown the leading factors, at the price of a pass.
    private void Report()
    {
        if (_isObserved)
        {
            Evaluate();
            _iterate.Update();
            _progress.Report(IterationPhase.Gradient);
        }
    }

    private void Evaluate()
    {
        _steps.Point.CopyFactorsTo(_iterate.X);
        _iterate.Evaluate(Precision.Exact);
        _iterate.Jacobian.Run(_iterate.Jacobian.Request);
    }

    private void ScaleToFit()
    {
        Flat.Multiply(_iterate.Values, _problem.Weighting.Weights, _weighted);
        double squaredScale = Flat.Dot(_weighted, _problem.Targets) / Flat.Dot(_weighted, _iterate.Values);
        _iterate.Scale(squaredScale is > 0 and < double.PositiveInfinity ? Math.Sqrt(squaredScale) : 1);
    }
}
