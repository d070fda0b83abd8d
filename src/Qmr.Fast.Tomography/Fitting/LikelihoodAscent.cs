using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Solvers;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// <see cref="QuasiNewton"/> steps on σ = XXᴴ until the <see cref="Certificate"/> holds: in single precision while that
/// is good enough, though every proof is in double. It starts from b, the means by linear inversion, and leaves X with
/// orthogonal columns in the likelihood's own units.
/// </summary>
internal sealed class LikelihoodAscent : Method
{
    // X changes ever less, so its columns are made orthogonal after ever longer runs of steps.
    private const int FirstRun = 10;
    private const double RunGrowth = 2;

    // Beside a run this long, a look for missing columns costs little.
    private const int LongRun = 80;

    // A column is dropped once removing it changes the gradient by this share of what is left of that.
    private const double DropShare = 0.003;

    // A proof costs several steps. The first waits until the slope is about the goal over this.
    private const double UsualBoundPerSlope = 0.6;

    // The next waits until the slope suggests this share of the goal.
    private const double ProofMargin = 0.8;

    // A bound this many times what the slope explains comes from a direction that the columns lack.
    private const double Unexplained = 5;

    // Single precision ends when the slope is down to this many times its rounding error.
    private const double RoundingMargin = 10;

    // What rounding leaves of the gradient matrix, and so the least bound for each count that can be proved.
    private const double LeastBoundPerCount = 1e-13;

    // At a limited rank there is no certificate, and the slope must fall to this share of the goal.
    private const double StationaryShare = 0.1;

    private readonly Iterate _iterate;
    private readonly Progress _progress;
    private readonly TomographyOptions _options;
    private readonly Likelihood _likelihood;
    private readonly Certificate _certificate;
    private readonly Columns _columns;
    private readonly QuasiNewton _descent;

    public LikelihoodAscent(Iterate iterate, Progress progress, TomographyOptions options)
    {
        Workspace workspace = iterate.Problem.Workspace;
        int d = iterate.Problem.Matrices.Dimension;
        (_iterate, _progress, _options, _likelihood) = (iterate, progress, options, (Likelihood)iterate.Objective);
        (_certificate, _columns) = (new(_likelihood, workspace, d), new(iterate.X, workspace, d));
        _descent = new QuasiNewton(iterate, _likelihood, _columns, workspace.Arena, d);
    }

    /// <summary>No state of any rank is likelier than the last answer by more than this, in log-likelihood.</summary>
    public double Bound { get; private set; }

    /// <summary>The columns of the last answer that are not zero.</summary>
    public int Rank => _columns.Count;

    /// <summary>The means of the last answer.</summary>
    public ReadOnlySpan<double> Means => _iterate.Values;

    protected override IEnumerator<Wait> Solve()
    {
        while (true)
        {
            _progress.CountStart();
            _columns.Start(_iterate.Problem.Targets, _likelihood.Total, _options.Seed);
            SolveStatus status = Descend(isLimited: false);
            _columns.Orthogonalise(least: 0);
            if (_options.Rank < _columns.Count)
            {
                // At a limited rank there are false minima, and the best state of any rank is the best guide.
                double ceiling = Bound - (_likelihood.Total * _likelihood.Evaluate(Means));
                _columns.Truncate(_options.Rank.Value);
                SolveStatus limited = Descend(isLimited: true);
                status = status == SolveStatus.Converged ? limited : status;
                Bound = Math.Max(ceiling + (_likelihood.Total * _likelihood.Evaluate(Means)), 0);
                _columns.Orthogonalise(least: 0);
            }

            Outcome = _iterate.Outcome(status);
            yield return Wait.End;
        }
    }

    private SolveStatus Descend(bool isLimited)
    {
        double total = _likelihood.Total, goal = Math.Max(_options.Tolerance / total, LeastBoundPerCount);
        double boundPerSlope = isLimited ? 1 / StationaryShare : UsualBoundPerSlope, run = FirstRun, rounding = 0;
        _descent.Begin(isLimited ? Precision.Exact : _likelihood.Cheapest);
        for (int steps = 0; ; steps++)
        {
            _options.Observer?.Invoke(_progress.Iteration, _descent.Slope * total);
            if (!(boundPerSlope * _descent.Slope > goal))
            {
                if (Prove() <= goal * total || isLimited)
                {
                    return SolveStatus.Converged;
                }

                if (TryGrow(Bound / total, goal))
                {
                    (steps, run) = (0, FirstRun);
                }
                else
                {
                    boundPerSlope = Bound / (ProofMargin * _descent.Slope * total);
                }
            }
            else if (steps >= run)
            {
                (steps, run) = (0, run * RunGrowth);
                Restart(least: isLimited ? 0 : DropShare * _descent.Slope);

                // With no vanishing column to spare, some may be missing, which is best found before converging.
                if (!isLimited && run >= LongRun && !_columns.HasSpare(_descent.Slope)
                    && TryGrow(_certificate.Prove(Means) / total, goal))
                {
                    run = FirstRun;
                }

                // It depends on the least probabilities, which by now are about what they will be.
                rounding =
                    rounding == 0 && _descent.Precision == Precision.Coarse ? _descent.MeasureRounding() : rounding;
            }

            if (_descent.Precision == Precision.Coarse && _descent.Slope < RoundingMargin * rounding)
            {
                _descent.Evaluate(Precision.Exact);
            }

            if ((_progress.Interruption() ?? Step(isLimited)) is { } status)
            {
                return Prove() <= goal * total ? SolveStatus.Converged : status;
            }
        }
    }

    private SolveStatus? Step(bool isLimited)
    {
        (double step, bool isStalled) = _descent.Step(checksCost: isLimited);
        _progress.CountStep(IterationPhase.Gradient, step);
        return isStalled ? SolveStatus.Stalled : null;
    }

    private double Prove()
    {
        if (!_descent.IsExact)
        {
            _descent.Evaluate(Precision.Exact);
        }

        return Bound = _certificate.Prove(Means);
    }

    private bool TryGrow(double boundPerCount, double goal)
    {
        if (!(boundPerCount > Math.Max(Unexplained * _descent.Slope, goal)))
        {
            return false;
        }

        _columns.Grow(_certificate, least: Math.Max(goal, _descent.Slope) / 2);
        Restart(least: 0);
        return true;
    }

    private void Restart(double least)
    {
        _columns.Orthogonalise(least);
        _descent.Restart();
    }
}
