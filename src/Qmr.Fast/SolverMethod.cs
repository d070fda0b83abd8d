namespace Qmr.Fast;

/// <summary>The algorithm that a solver runs.</summary>
public enum SolverMethod
{
    /// <summary>Regularized Newton steps with a spectral start, exact line search and restarts; free of scale.</summary>
    Auto,

    /// <summary>The gradient regularized Newton method as published, with <see cref="SolverOptions.Grnm"/>.</summary>
    Grnm,
}
