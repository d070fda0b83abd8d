using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Newton;

// What happens once the steps have ended: that is convergence only under the final weights, and if nothing curves down.
internal sealed partial class NewtonLoop
{
    // Leaving a saddle must gain this share of the cost; less is rounding.
    private const double LeastSaddleGain = 1e-12;

    // Sets the status, or leaves a point from which the steps go on.
    private IEnumerator<Wait> Finish()
    {
        while (true)
        {
            bool isStationary = _stopping.IsStationary;
            if (isStationary ? TryApplyFinalWeights() : TakeLastStep())
            {
                // The weights have changed, so the steps go on.
                yield return isStationary ? Wait.None : Accept();
            }
            else if (isStationary && _iterate.IsInexact)
            {
                yield return _accuracy.Remeasure;
            }
            else if (_watchdog.Rejects(isLastChance: true))
            {
                yield return _returnToCheckpoint;
            }
            else if ((_status = _stopping.Verdict) is null)
            {
                yield return _leaveSaddle;
            }

            yield return Wait.End;
        }
    }

    // The second-order test: converged unless H + S has a negative eigenvalue along which the cost really falls.
    private IEnumerator<Wait> LeaveSaddle()
    {
        while (true)
        {
            _status = SolveStatus.Converged;
            yield return _accuracy.ExactCurvature();
            if (_direction.TryFindNegativeCurvature(new RandomStream(_seed, (ulong)_progress.Iteration)))
            {
                yield return _accuracy.ExactRowsOfDirection();
                LineMinimum lowest = _objective.MinimiseAlong(_iterate.Line);
                if (lowest.Gain > LeastSaddleGain * _iterate.Cost && (_status = Limit) is null)
                {
                    _curvature.TurnOff();
                    ForgetTrend();
                    Move(lowest.Step);
                    yield return _accuracy.HasDrifted ? _accuracy.RemoveDrift() : Wait.None;
                    _iterate.Update();
                    yield return Accept();
                }
            }

            yield return Wait.End;
        }
    }

    // True if the step ended provisional weights that had shaped x, so that it was not the last after all.
    private bool TakeLastStep()
    {
        _iterate.MoveToFirstOrder();
        bool wereProvisional = TryEndWeightStage();
        _iterate.Update();
        _progress.CountStep(IterationPhase.Newton, 1);
        if (wereProvisional && _stopping.DependsOnWeights)
        {
            return true;
        }

        _progress.Report(IterationPhase.Newton);
        _stopping.ForgetStalls();
        return false;
    }

    // Leaves the iterate's figures fit to report.
    private Wait Conclude()
    {
        TryApplyFinalWeights();

        _status = _status is SolveStatus.Converged or SolveStatus.Stalled && !_stopping.MeetsConstraints
            ? SolveStatus.Infeasible
            : _status;
        _iterate.Multipliers?.Release();

        // A solve that was cut short proves nothing.
        _status = _status == SolveStatus.Converged && _direction.WasInterrupted ? Limit ?? _status : _status;

        // A caller in a hurry must accept a misreported residual.
        return _status == SolveStatus.IterationLimit && _accuracy.MisreportsResidual ? _accuracy.Remeasure : Wait.None;
    }

    private bool TryApplyFinalWeights()
    {
        bool wereProvisional = TryEndWeightStage();
        if (wereProvisional)
        {
            _iterate.Update();
        }

        return wereProvisional;
    }
}
