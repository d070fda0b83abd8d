namespace Qmr.Fast;

/// <summary>Why a solve stopped. Whatever the status, x holds the best point found.</summary>
public enum SolveStatus
{
    /// <summary>The data or the arithmetic left the range of doubles. A default result has this status.</summary>
    NumericalFailure,

    /// <summary>x is a local minimum to the requested tolerance. The residual tells how well it fits.</summary>
    Converged,

    /// <summary>The iterations ran out.</summary>
    IterationLimit,

    /// <summary><see cref="SolverOptions.TimeLimit"/> passed.</summary>
    TimeLimit,

    /// <summary>The cancellation token fired.</summary>
    Cancelled,

    /// <summary>No step makes progress, yet x could not be confirmed as a minimum.</summary>
    Stalled,

    /// <summary>No point was found that meets all the exact measurements.</summary>
    Infeasible,
}

/// <summary>The outcome of a solve. Below, rᵢ = xᴴAᵢx − bᵢ, and σᵢ is 1 unless standard deviations were set.</summary>
public readonly record struct SolveResult
{
    /// <summary>Why the solver stopped.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>Gradient steps taken.</summary>
    public int GradientIterations { get; internal init; }

    /// <summary>Newton steps taken, over all starts.</summary>
    public int NewtonIterations { get; internal init; }

    /// <summary>Starting points tried.</summary>
    public int Starts { get; internal init; }

    /// <summary>f = Σ(rᵢ/σᵢ)²/4n, over the n measurements in use.</summary>
    public double Objective { get; internal init; }

    /// <summary>The norm of the gradient of <see cref="Objective"/>.</summary>
    public double GradientNorm { get; internal init; }

    /// <summary>‖r‖/‖b‖, unweighted, over the measurements in use.</summary>
    public double RelativeResidual { get; internal init; }

    /// <summary>Σ(rᵢ/σᵢ)². With the true σᵢ and a good fit it is near <see cref="DegreesOfFreedom"/>.</summary>
    public double ChiSquare { get; internal init; }

    /// <summary>Measurements in use, less the real unknowns that data can determine. Negative if too few.</summary>
    public int DegreesOfFreedom { get; internal init; }

    /// <summary>Why the default method takes x for the global minimum. The other methods give none.</summary>
    public Evidence Evidence { get; internal init; }

    internal SearchDoubt Doubt { get; init; }
}
