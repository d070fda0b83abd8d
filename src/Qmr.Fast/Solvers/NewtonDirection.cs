using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// The default method's direction −(H + θ‖g‖/‖x‖·I)⁻¹g. It adapts θ, picks the precision of H, and estimates how much
/// the problem amplifies errors.
/// </summary>
internal abstract class NewtonDirection(Iterate iterate, NewtonSystem system)
{
    private const double FirstTheta = 0.01;
    private const double LargestTheta = 0.5;

    // Beyond this ratio of mean to least eigenvalue, single precision would slow the convergence.
    private const double CoarseConditionLimit = 1e3;

    private double _theta;

    /// <summary>The precision that the conditioning allows for directions.</summary>
    public Precision Precision => Condition > CoarseConditionLimit ? Precision.Exact : Precision.Coarse;

    /// <summary>L, the mean of H's diagonal.</summary>
    public double Level { get; private set; }

    /// <summary>An estimate of how much a relative error in the data or the model grows on its way to x.</summary>
    public double Sensitivity { get; private set; }

    /// <summary>How far the factored matrix is from the current one, relative to L: rounding, damping and age.</summary>
    public double Staleness { get; protected set; }

    /// <summary>Whether the factored matrix included S.</summary>
    public bool HasCurvature { get; private set; }

    /// <summary>Whether the damping had to be raised to make the matrix positive definite.</summary>
    public bool WasLifted { get; protected set; }

    /// <summary>‖d‖/‖x‖</summary>
    public double RelativeLength { get; protected set; }

    /// <summary>Whether the caller's limit cut the last solve short.</summary>
    public virtual bool WasInterrupted => false;

    protected Iterate Iterate => iterate;

    /// <summary>An estimate of L over the least eigenvalue of the matrix last solved with.</summary>
    protected double Condition { get; private set; }

    public static NewtonDirection For(Iterate iterate) =>
        iterate.Jacobian.DirectionSystem is ConjugateGradientSystem iterative
            ? new IterativeDirection(iterate, iterative)
            : new FactoredDirection(iterate, iterate.Jacobian.DirectionSystem);

    public virtual void Reset()
    {
        (_theta, RelativeLength, Condition) = (FirstTheta, 1, 1);
        Invalidate();
    }

    public void Invalidate() => (Staleness, Sensitivity, WasLifted) = (1, double.PositiveInfinity, true);

    /// <summary>Records that x moved by t·d.</summary>
    public void Adapt(double t)
    {
        Staleness += Math.Abs(t) * RelativeLength;
        _theta = t > 0.7 ? Math.Max(_theta / 30, 1e-12)
            : t < 0.5 ? Math.Min(Math.Max(_theta, 1e-6) * 10, LargestTheta)
            : _theta;
    }

    /// <summary>Forms the matrix at the iterate, and solves. False if no damping makes it positive definite.</summary>
    public bool TryCompute(bool withCurvature)
    {
        Precision precision = system.HasCoarseForm ? Precision : Precision.Exact;
        Level = system.Form(iterate.Terms(withCurvature, precision), iterate.X);
        double slope = iterate.GradientNorm / iterate.Norm;
        if (!TrySolve((_theta * slope) + (1e-30 * Level), withCurvature, precision))
        {
            // H alone is semidefinite, so single precision is to blame.
            Condition = double.PositiveInfinity;
            return precision == Precision.Coarse && !withCurvature && TryCompute(withCurvature);
        }

        // Both the pivot and the direction's own gain bound the least eigenvalue from above.
        HasCurvature = withCurvature;
        Condition = Level * Math.Max(1 / system.SmallestPivot, RelativeLength / slope);
        if (precision == Precision.Coarse && Condition > 30 * CoarseConditionLimit)
        {
            return TryCompute(withCurvature);
        }

        // For random matrices the least eigenvalue is about the square of the least pivot. The last factor counts
        // matrices that are much larger than their rows Aᵢx suggest.
        double hidden = iterate.Problem.Weighting.TypicalNorm * iterate.Norm / (Math.Sqrt(Level) * iterate.X.Length);
        Sensitivity = Math.Max(Condition * Condition, 1) * Math.Max(hidden, 1);
        return true;
    }

    /// <summary>Solves for the current gradient with the last factor, if there is one and it is nearly current.</summary>
    public virtual bool TryReuseFactor() => false;

    /// <summary>
    /// Tells a minimum from a saddle. With the curvature S at hand, returns false if H + S is positive semidefinite to
    /// rounding, and otherwise sets the iterate's direction to a unit vector along which it is not.
    /// </summary>
    public bool TryFindNegativeCurvature(RandomStream random)
    {
        Invalidate();
        NewtonSystem exact = iterate.Jacobian.NewtonSystem;
        double level = exact.Form(iterate.Terms(withCurvature: true, Precision.Exact), iterate.X);

        // ‖S‖ ≤ bound
        double bound = iterate.TypicalResidual * iterate.Problem.Weighting.TypicalNorm;
        double damping = (1e-9 * bound) + (1e-14 * level);
        return damping > 0 && !exact.TryFactor(damping) && TryPointDownward(damping, 100 * (bound + level), random);
    }

    /// <summary>Solves with the matrix just formed, and sets the length, staleness and lift.</summary>
    protected abstract bool TrySolve(double damping, bool withCurvature, Precision precision);

    /// <summary>Finds negative curvature in a matrix that needs more than this damping, and less than the ceiling.</summary>
    protected abstract bool TryPointDownward(double damping, double ceiling, RandomStream random);
}
