namespace Qmr.Fast.Solvers.Published;

/// <summary>
/// When a baseline stops. A first-order step is far shorter than the distance left, so the test is on an estimate of
/// that distance: the gradient over the least curvature met in about the later half of the steps so far.
/// </summary>
internal sealed class StoppingRule(Progress progress, SolverOptions options)
{
    private const double DefaultTolerance = 1e-6;
    private const int DefaultIterations = 2500;

    // Fewer steps than this may all have missed the flattest direction.
    private const int ShortestWindow = 16;

    private double _least;
    private double _earlierLeast;
    private double _latest;
    private int _count;

    /// <summary>The caller's limit, or the baselines' own, that has been reached.</summary>
    public SolveStatus? Limit =>
        progress.Interruption()
        ?? (progress.Iteration >= (options.MaxIterations ?? DefaultIterations) ? SolveStatus.IterationLimit : null);

    public void Reset() => (_least, _earlierLeast, _latest, _count) = (double.MaxValue, double.MaxValue, 0, 0);

    /// <summary>Notes the second derivative of the objective along the latest step.</summary>
    public void Record(double curvature)
    {
        if (int.IsPow2(++_count) && _count >= ShortestWindow)
        {
            (_earlierLeast, _least) = (_least, double.MaxValue);
        }

        _latest = curvature;
        _least = curvature > 0 ? Math.Min(_least, curvature) : _least;
    }

    /// <summary>Whether a point of this norm is within the tolerance. Never where the last step curved down.</summary>
    public bool IsMet(double gradientNorm, double norm) =>
        _latest > 0 && gradientNorm / Math.Min(_least, _earlierLeast) <= (options.Tolerance ?? DefaultTolerance) * norm;
}
