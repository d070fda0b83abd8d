using Qmr.Fast.Grids;

namespace Qmr.Cli.Grids;

/// <summary>The files that qmr grid reads, and how it is to estimate.</summary>
internal sealed record GridRequest(string Network, string? Meters, string? Series)
{
    public required GridFileOptions Reading { get; init; }

    public required EstimatorOptions Solving { get; init; }

    public bool RemovesBadData { get; init; }

    public int Repeats { get; init; } = 1;
}
