namespace Qmr.Fast;

/// <summary>Where the first descent of a solve begins.</summary>
public enum StartKind
{
    /// <summary>The method's own choice: for the default, the better of the spectral and the flat start.</summary>
    Auto,

    /// <summary>The top eigenvector of a weighted sum of the matrices.</summary>
    Spectral,

    /// <summary>A multiple of the all-ones vector, as power-flow solvers use.</summary>
    Flat,

    /// <summary>A random vector drawn from <see cref="SolverOptions.Seed"/>.</summary>
    Random,
}
