namespace Qmr.Fast.Tomography;

/// <summary>
/// Standard deviations over simulated repeats of the experiment. They give the scatter of the estimate, and do not
/// remove its bias: near a pure state the fidelity and purity come out too low on average, or just reach one.
/// A figure is null if it does not apply, or if fewer than two repeats were finished.
/// </summary>
public sealed record ErrorBars
{
    internal ErrorBars()
    {
    }

    /// <summary><see cref="SolveStatus.Converged"/> if every repeat was fitted; otherwise what stopped one.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>The repeats that were finished.</summary>
    public int Resamples { get; internal init; }

    /// <summary>Of <see cref="StateEstimate.Purity"/>.</summary>
    public double? Purity { get; internal init; }

    /// <summary>Of <see cref="StateEstimate.Entropy"/>.</summary>
    public double? Entropy { get; internal init; }

    /// <summary>Of <see cref="StateEstimate.Concurrence"/>.</summary>
    public double? Concurrence { get; internal init; }

    /// <summary>Of <see cref="StateEstimate.Fidelity"/>.</summary>
    public double? Fidelity { get; internal init; }

    /// <summary>
    /// Whether the counts are consistent with the target itself, so that <see cref="Fidelity"/> is the spread there.
    /// </summary>
    public bool IsAtTarget { get; internal init; }
}
