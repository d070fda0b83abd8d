using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging;

/// <summary>Settings of <see cref="Ptychography.Reconstruct"/>.</summary>
public sealed record PtychographyOptions
{
    /// <summary><see cref="Loss.Amplitude"/>, or <see cref="Loss.Poisson"/> for few counts.</summary>
    public Loss Loss { get; init; } = Loss.Amplitude;

    /// <summary>Threads to use, the caller's included. The result is the same to the bit for any number.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>
    /// Stop once a pass over the patterns gains less than this share of the misfit. Below a misfit of 0.1 the share
    /// falls in proportion, to a hundredth at the least.
    /// </summary>
    public double Tolerance { get; init; } = 3e-3;

    /// <summary>The most passes over the patterns.</summary>
    public int MaxIterations { get; init; } = 5000;

    /// <summary>The time the descent may take. Measuring the misfit of its answer may take one more pass.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>Seeds the order in which the frames are visited.</summary>
    public ulong Seed { get; init; }

    /// <summary>Called after each pass, on the caller's thread, with the number of passes and the misfit.</summary>
    public Action<int, double>? Observer { get; init; }

    internal IRankTransport? Transport { get; init; }

    internal void Validate()
    {
        Check(Loss is Loss.Amplitude or Loss.Poisson, nameof(Loss), Loss, "Amplitude or Poisson");
        Check(Threads is >= 1 and <= 1024, nameof(Threads), Threads, "from 1 to 1024");
        Check(Tolerance is >= 0 and < double.PositiveInfinity, nameof(Tolerance), Tolerance, "finite, 0 or more");
        Check(MaxIterations >= 0, nameof(MaxIterations), MaxIterations, "0 or more");
        Check(!(TimeLimit < TimeSpan.Zero), nameof(TimeLimit), TimeLimit, "0 or more");
    }

    private static void Check<T>(bool holds, string name, T value, string rule)
    {
        if (!holds)
        {
            throw new ArgumentOutOfRangeException(name, value, $"{name} must be {rule}.");
        }
    }
}
