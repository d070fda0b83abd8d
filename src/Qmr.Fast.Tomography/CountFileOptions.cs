using Qmr.Fast.IO;

namespace Qmr.Fast.Tomography;

/// <summary>
/// What a file of counts cannot say for itself. A wrong guess at the first two gives a wrong state that fits.
/// </summary>
public sealed record CountFileOptions
{
    /// <summary>
    /// In JSON by basis, the last character of the bits belongs to the first of the basis, as in Qiskit.
    /// </summary>
    public bool ReverseBits { get; init; }

    /// <summary>In a table of labels, R is (H − iV)/√2 rather than (H + iV)/√2. This conjugates ρ.</summary>
    public bool NegativeR { get; init; }

    /// <summary>
    /// The conf file of the Kwiat group's text format; null looks beside the data, with conf for data in its name.
    /// </summary>
    public string? Configuration { get; init; }

    /// <summary>How to read an ambiguous table.</summary>
    public DataFileOptions Text { get; init; } = new();
}
