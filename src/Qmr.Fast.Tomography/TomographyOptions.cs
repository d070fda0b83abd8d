namespace Qmr.Fast.Tomography;

/// <summary>The settings of <see cref="StateEstimate.Fit"/>.</summary>
public sealed record TomographyOptions
{
    /// <summary>The highest rank that the state may have; null allows any.</summary>
    public int? Rank { get; init; }

    /// <summary>The state to give the fidelity with, if any.</summary>
    public TargetState? Target { get; init; }

    /// <summary>The fit ends when it has proved that no state has a log-likelihood higher by more than this.</summary>
    public double Tolerance { get; init; } = 0.1;

    /// <summary>Threads to use, the caller's included. The result is the same to the bit for any number.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>Seeds the start and the simulated experiments.</summary>
    public ulong Seed { get; init; }

    /// <summary>The most steps in one fit.</summary>
    public int? MaxIterations { get; init; }

    /// <summary>
    /// The time that the fit may take, with any error bars that follow it. It is checked between steps.
    /// </summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>Told the steps so far, and roughly the bound that could be proved.</summary>
    internal Action<int, double>? Observer { get; init; }

    internal void Validate(int dimension)
    {
        SolverOptions.Check(
            !(Rank < 1 || Rank > dimension), nameof(Rank), Rank, $"from 1 to the dimension, {dimension}");
        SolverOptions.Check(
            Tolerance is >= 0 and < double.PositiveInfinity, nameof(Tolerance), Tolerance, "finite, 0 or more");
        new SolverOptions { Threads = Threads, MaxIterations = MaxIterations, TimeLimit = TimeLimit }.Validate(
            dimension);
        if (Target is { } target && target.Dimension != dimension)
        {
            throw new ArgumentException(
                $"The target has dimension {target.Dimension}, and the measured state {dimension}.");
        }
    }
}
