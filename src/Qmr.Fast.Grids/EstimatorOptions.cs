namespace Qmr.Fast.Grids;

/// <summary>The settings of a <see cref="StateEstimator"/>.</summary>
public sealed record EstimatorOptions
{
    /// <summary>
    /// How many snapshots of a series are estimated at once. The results are the same for any number.
    /// </summary>
    public int Threads { get; init; } = 1;

    /// <summary>An island is done after a step of this root mean square size, in per unit and radians.</summary>
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>The most steps of one descent.</summary>
    public int MaxIterations { get; init; } = 100;

    /// <summary>
    /// The time that one call may take. An island that is not begun by then keeps its no-load voltages.
    /// </summary>
    public TimeSpan? TimeLimit { get; init; }
}
