using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers;

/// <summary>
/// The change from coarse passes to exact ones. Once the steps are short, one is taken at full length with an exact
/// evaluation in place of its probe. Later probes may be coarse again, as their error shrinks with the step.
/// </summary>
internal sealed class Leap(Iterate iterate, NewtonDirection direction)
{
    // A step this short is nearly sure to be taken at full length, so it can do without its line search.
    private const double ShortStep = 0.02;
    private const double ShortLiftedStep = 1e-5;

    private double _ceiling;

    public bool IsPremature => direction.RelativeLength > (direction.WasLifted ? ShortLiftedStep : ShortStep);

    /// <summary>False once a leap has failed, and under a robust loss, whose residuals cannot be compared.</summary>
    public bool IsAllowed { get; private set; }

    public void Reset() => IsAllowed = !iterate.Problem.IsRobust;

    /// <summary>Moves X by the whole direction, and asks for the exact pass there.</summary>
    public bool Take()
    {
        double noise = iterate.ValueError * iterate.Problem.Weighting.TypicalNorm * iterate.Norm * iterate.Norm;
        _ceiling = iterate.TypicalResidual + noise;
        Flat.AddScaled(1, iterate.Direction, iterate.X);
        return iterate.RequestEvaluation(Precision.Exact);
    }

    /// <summary>Judges the new point. True if X was put back, and must be evaluated again.</summary>
    public bool TryAbandon()
    {
        IsAllowed = iterate.TypicalResidual <= _ceiling;
        if (!IsAllowed)
        {
            Flat.AddScaled(-1, iterate.Direction, iterate.X);
        }

        return !IsAllowed;
    }
}
