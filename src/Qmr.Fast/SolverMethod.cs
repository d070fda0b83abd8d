namespace Qmr.Fast;

/// <summary>The algorithm that a solver runs.</summary>
public enum SolverMethod
{
    /// <summary>Regularized Newton steps with a spectral start, exact line search and restarts; free of scale.</summary>
    Auto,

    /// <summary>The gradient regularized Newton method as published, with <see cref="SolverOptions.Grnm"/>.</summary>
    Grnm,

    /// <summary>A baseline: gradient steps of a fixed length from a spectral start.</summary>
    WirtingerFlow,

    /// <summary>
    /// A baseline: Barzilai-Borwein steps with each squared residual weighted by 1/(|rᵢ|/σᵢ + 0.9). With noise it
    /// converges to the minimum under those weights, not to that of least squares.
    /// </summary>
    ReweightedWirtingerFlow,

    /// <summary>
    /// A baseline: the convex relaxation in X = xxᴴ, rounded by further steps at the rank asked for. It needs memory
    /// of order p² and time of order p³ per step, and has no use for <see cref="SolverOptions.Start"/>.
    /// </summary>
    PhaseLift,
}
