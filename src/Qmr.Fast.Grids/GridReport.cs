using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Fast.Grids;

/// <summary>What is known of a bus.</summary>
public enum BusStatus
{
    /// <summary>The meters determine its voltage.</summary>
    Estimated,

    /// <summary>They do not, and its figures are NaN.</summary>
    Unobservable,

    /// <summary>No source is connected to it, and its figures are zero.</summary>
    NoSupply,
}

/// <summary>What became of a meter.</summary>
public enum MeterStatus
{
    /// <summary>It was used, and other meters check it.</summary>
    Checked,

    /// <summary>It was used, and nothing checks it: an error in it goes straight into the estimate.</summary>
    Critical,

    /// <summary>Its σ is zero.</summary>
    Exact,

    /// <summary>It disagrees with the others, and is still in the estimate.</summary>
    Suspect,

    /// <summary>It disagreed with the others, and was left out.</summary>
    Removed,

    /// <summary>It has no reading, or is at a part that has no supply or is not observable.</summary>
    Unused,
}

/// <summary>One bus of an estimate.</summary>
/// <param name="Id">Its name in the file.</param>
/// <param name="Status">Whether it was estimated.</param>
/// <param name="Voltage">In per unit.</param>
/// <param name="Injection">Generation less load, in MW and MVAr. Shunts belong to the network.</param>
/// <param name="MagnitudeError">The standard error of the voltage's magnitude, in per unit.</param>
/// <param name="AngleError">That of its angle, in degrees.</param>
public readonly record struct BusState(
    string Id, BusStatus Status, Complex Voltage, Complex Injection, double MagnitudeError, double AngleError);

/// <summary>What enters a branch at one end.</summary>
/// <param name="Bus">The id of the bus there; empty for the star point of a three-winding transformer.</param>
/// <param name="Power">In MW and MVAr.</param>
/// <param name="Current">In kA; NaN if the bus has no rated voltage.</param>
public readonly record struct BranchEnd(string Bus, Complex Power, double Current);

/// <summary>One branch of an estimate.</summary>
/// <param name="Id">Its row in a MATPOWER case or its id. The windings of transformer 7 are 7:1, 7:2 and 7:3.</param>
/// <param name="From">Its from end.</param>
/// <param name="To">Its to end.</param>
public readonly record struct BranchFlow(string Id, BranchEnd From, BranchEnd To);

/// <summary>One meter of an estimate.</summary>
/// <param name="Meter">The meter, with the reading and σ that it had.</param>
/// <param name="Status">What became of it.</param>
/// <param name="Residual">The reading less its estimate, in the meter's unit.</param>
/// <param name="NormalisedResidual">
/// The residual over its own standard deviation, or NaN if it has none. For a suspect or removed meter, it is the value
/// once all worse ones were left out.
/// </param>
public readonly record struct MeterFit(Meter Meter, MeterStatus Status, double Residual, double NormalisedResidual);

/// <summary>An estimate in full, and the reasons to doubt it.</summary>
public sealed class GridReport
{
    internal GridReport()
    {
    }

    /// <summary>The outcome of the estimate that is reported.</summary>
    public EstimateResult Result { get; internal init; }

    /// <summary>In the order of <see cref="PowerGrid.Buses"/>.</summary>
    public IReadOnlyList<BusState> Buses { get; internal init; } = [];

    /// <summary>In the order of the file.</summary>
    public IReadOnlyList<BranchFlow> Branches { get; internal init; } = [];

    /// <summary>In the order of <see cref="PowerGrid.Meters"/>.</summary>
    public IReadOnlyList<MeterFit> Meters { get; internal init; } = [];

    /// <summary>Empty if nothing speaks against the estimate.</summary>
    public IReadOnlyList<ProblemWarning> Warnings { get; internal init; } = [];
}
