using Qmr.Fast.IO;

namespace Qmr.Fast.Grids;

/// <summary>Settles what a grid's files do not say.</summary>
public sealed record GridFileOptions
{
    /// <summary>
    /// The frequency in hertz, which turns the capacitances of PowerGridModel's lines into admittances.
    /// </summary>
    public double Frequency
    {
        get;
        init => field = value is > 0 and < double.PositiveInfinity
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Frequency), value, "It must be finite and above 0.");
    } = 50;

    /// <summary>How to read an ambiguous table.</summary>
    public DataFileOptions Text { get; init; } = new();
}
