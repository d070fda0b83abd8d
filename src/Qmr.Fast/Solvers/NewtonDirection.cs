using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers;

/// <summary>
/// The default method's direction −(H + θ‖g‖/‖x‖·I)⁻¹g. It adapts θ, picks the precision of H, and estimates how much
/// the problem amplifies errors.
/// </summary>
internal sealed class NewtonDirection(Iterate iterate)
{
    private const double FirstTheta = 0.01;
    private const double LargestTheta = 0.5;

    // Beyond this ratio of mean to least eigenvalue, single precision would slow the convergence.
    private const double CoarseConditionLimit = 1e3;

    private readonly NewtonSystem _system = iterate.Jacobian.DirectionSystem;
    private double _theta;
    private double _lastLift;
    private double _condition;

    /// <summary>The precision that the conditioning allows for directions.</summary>
    public Precision Precision => _condition > CoarseConditionLimit ? Precision.Exact : Precision.Coarse;

    /// <summary>L, the mean of H's diagonal.</summary>
    public double Level { get; private set; }

    /// <summary>An estimate of how much a relative error in the data or the model grows on its way to x.</summary>
    public double Sensitivity { get; private set; }

    /// <summary>How far the factored matrix is from the current one, relative to L: rounding, damping and age.</summary>
    public double Staleness { get; private set; }

    /// <summary>Whether the factored matrix included S.</summary>
    public bool HasCurvature { get; private set; }

    /// <summary>Whether the damping had to be raised to make the matrix positive definite.</summary>
    public bool WasLifted { get; private set; }

    /// <summary>‖d‖/‖x‖</summary>
    public double RelativeLength { get; private set; }

    /// <summary>Whether a factor is at hand that is nearly current. Conjugate gradients keep none.</summary>
    public bool MayReuseFactor => Staleness < 1e-3 && _system is not ConjugateGradientSystem;

    /// <summary>Whether the caller's limit cut the last solve short.</summary>
    public bool WasInterrupted => _system is ConjugateGradientSystem { WasInterrupted: true };

    public void Reset()
    {
        RelativeLength = 1;
        (_theta, _lastLift, _condition) = (FirstTheta, 0, 1);
        Invalidate();
    }

    public void Invalidate() => (Staleness, Sensitivity, WasLifted) = (1, double.PositiveInfinity, true);

    /// <summary>Records that x moved by t·d.</summary>
    public void Adapt(double t)
    {
        Staleness += Math.Abs(t) * RelativeLength;
        _theta = t > 0.7 ? Math.Max(_theta / 30, 1e-12) : t < 0.5 ? Math.Min(Math.Max(_theta, 1e-6) * 10, LargestTheta) : _theta;
    }

    /// <summary>Forms and factors the matrix at the iterate, and solves. False if no damping makes it factor.</summary>
    public bool TryCompute(bool withCurvature)
    {
        Precision precision = _system.HasCoarseForm ? Precision : Precision.Exact;
        Level = _system.Form(iterate.Terms(withCurvature, precision), iterate.X);
        double slope = iterate.GradientNorm / iterate.Norm, damping = (_theta * slope) + (1e-30 * Level);
        if (_system is ConjugateGradientSystem iterative)
        {
            SolveInexactly(iterative, damping, withCurvature);
            return Assess(slope, withCurvature, precision);
        }

        WasLifted = !_system.TryFactor(damping);
        if (WasLifted && precision == Precision.Coarse && !withCurvature)
        {
            _condition = double.PositiveInfinity;
            return TryCompute(withCurvature);
        }

        if (WasLifted && !TryLift(ref damping, withCurvature ? 0.1 * slope : 0))
        {
            return false;
        }

        HasCurvature = withCurvature;
        Staleness = (damping / Level) + (precision == Precision.Coarse ? Flat.CoarseEpsilon : Flat.Epsilon);
        Solve();
        return Assess(slope, withCurvature, precision);
    }

    /// <summary>Solves for the current gradient with the factor at hand.</summary>
    public void Solve()
    {
        Flat.Scale(-1, iterate.Gradient, iterate.Direction);
        _system.Solve(iterate.Direction);
        RelativeLength = Flat.Norm(iterate.Direction) / iterate.Norm;
    }

    // The Newton step is itself only as good as the misfit allows or, with S, the last step: solve no better.
    private void SolveInexactly(ConjugateGradientSystem system, double damping, bool withCurvature)
    {
        double wanted = withCurvature ? Math.Min(iterate.Misfit, Math.Sqrt(RelativeLength)) : iterate.Misfit;
        double forcing = Math.Clamp(Math.Max(wanted, 1e-13 / (iterate.Misfit + 1e-13)), 1e-5, 0.2);

        // A small residual hides a large error along the flat directions of an ill-conditioned matrix.
        forcing /= Math.Sqrt(Math.Clamp(_condition / 10, 1, 1e8));
        Flat.Scale(-1, iterate.Gradient, iterate.Direction);
        double left = system.SolveInexactly(iterate.Direction, damping, forcing);
        RelativeLength = Flat.Norm(iterate.Direction) / iterate.Norm;

        // Meeting no negative curvature does not rule it out, so the staleness stays too large to prove a minimum.
        (HasCurvature, WasLifted) = (withCurvature, !system.DownwardDirection.IsEmpty);
        Staleness = (damping / Level) + Math.Max(left, 1e-6);
    }

    private bool Assess(double slope, bool withCurvature, Precision precision)
    {
        // Both the pivot and the direction's own gain bound the least eigenvalue from above.
        _condition = Level * Math.Max(1 / _system.SmallestPivot, RelativeLength / slope);
        if (precision == Precision.Coarse && _condition > 30 * CoarseConditionLimit)
        {
            return TryCompute(withCurvature);
        }

        // For random matrices the least eigenvalue is about the square of the least pivot. The last factor counts
        // matrices that are much larger than their rows Aᵢx suggest.
        double hidden = iterate.Problem.Weighting.TypicalNorm * iterate.Norm / (Math.Sqrt(Level) * iterate.X.Length);
        Sensitivity = Math.Max(_condition * _condition, 1) * Math.Max(hidden, 1);
        return true;
    }

    private bool TryLift(ref double damping, double guess)
    {
        damping = Math.Max(Math.Max(4 * damping, Math.Max(_lastLift / 4, guess)), 1e-14 * Level);
        for (double growth = 3; !_system.TryFactor(damping); growth *= 1.3)
        {
            damping *= growth;
            if (!(damping is > 0 and < double.PositiveInfinity))
            {
                return false;
            }
        }

        _lastLift = damping;
        return true;
    }
}
