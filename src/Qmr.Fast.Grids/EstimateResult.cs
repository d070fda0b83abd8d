namespace Qmr.Fast.Grids;

/// <summary>The outcome of one estimate.</summary>
public readonly record struct EstimateResult
{
    /// <summary>Why the solver stopped: <see cref="SolveStatus.Converged"/> only if it did in every island.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>The steps of the island that took most.</summary>
    public int NewtonIterations { get; internal init; }

    /// <summary>Σ(residual/σ)² over the meters in use that are not exact.</summary>
    public double ChiSquare { get; internal init; }

    /// <summary>The meters and zero injections in use, less the unknowns that they determine.</summary>
    public int DegreesOfFreedom { get; internal init; }

    /// <summary>How many buses have a supply, and a voltage that the meters do not determine.</summary>
    public int UnobservableBuses { get; internal init; }
}
