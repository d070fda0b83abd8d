namespace Qmr.Fast;

/// <summary>
/// The constants of the gradient regularized Newton method of Fan, Sun, Yan and Zhou. The defaults are the published
/// ones, which suit Gaussian matrices of unit variance. A step has length αʲ, for the least j with
/// f(x + αʲd) ≤ f(x) + μαʲ⟨g, d⟩.
/// </summary>
public sealed record GrnmOptions
{
    /// <summary>ε_G: gradient steps go on while ‖g‖ is at least this. Null means a tenth of the dimension.</summary>
    public double? GradientTolerance { get; init; }

    /// <summary>K₀: gradient steps also go on while the iteration, counted from 0, is at most this.</summary>
    public int LastForcedGradientIteration { get; init; } = 1;

    /// <summary>μ of the gradient phase, between 0 and 1.</summary>
    public double GradientDecrease { get; init; } = 0.1;

    /// <summary>α of the gradient phase, between 0 and 1.</summary>
    public double GradientShrink { get; init; } = 0.2;

    /// <summary>ε_N: the method stops once ‖g‖ is below this.</summary>
    public double NewtonTolerance { get; init; } = 1e-5;

    /// <summary>μ of the Newton phase, between 0 and 1.</summary>
    public double NewtonDecrease { get; init; } = 0.1;

    /// <summary>α of the Newton phase, between 0 and 1.</summary>
    public double NewtonShrink { get; init; } = 0.5;

    /// <summary>β in the damping β‖g‖^δ.</summary>
    public double DampingFactor { get; init; } = 0.5;

    /// <summary>δ in the damping β‖g‖^δ. The local rate of convergence is 1 + δ.</summary>
    public double DampingExponent { get; init; } = 0.25;

    /// <summary>The random start is this multiple of z/f(0), with z standard normal.</summary>
    public double StartScale { get; init; } = 1;

    internal void Validate()
    {
        SolverOptions.Check(GradientTolerance is null or >= 0, nameof(GradientTolerance), GradientTolerance, "0 or more");
        SolverOptions.Check(NewtonTolerance >= 0, nameof(NewtonTolerance), NewtonTolerance, "0 or more");
        SolverOptions.Check(DampingExponent is >= 0 and <= 2, nameof(DampingExponent), DampingExponent, "from 0 to 2");
        CheckBelow(1, GradientDecrease, nameof(GradientDecrease));
        CheckBelow(1, GradientShrink, nameof(GradientShrink));
        CheckBelow(1, NewtonDecrease, nameof(NewtonDecrease));
        CheckBelow(1, NewtonShrink, nameof(NewtonShrink));
        CheckBelow(double.PositiveInfinity, DampingFactor, nameof(DampingFactor));
        CheckBelow(double.PositiveInfinity, StartScale, nameof(StartScale));
    }

    private static void CheckBelow(double limit, double value, string option) =>
        SolverOptions.Check(value > 0 && value < limit, option, value, limit == 1 ? "between 0 and 1" : "positive and finite");
}
