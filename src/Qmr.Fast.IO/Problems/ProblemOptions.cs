using Qmr.Fast.IO.Problems;

namespace Qmr.Fast.IO;

/// <summary>
/// Where the parts of a <see cref="Problem"/> are, and how to read them. A source is <c>FILE</c> or <c>FILE:NAME</c>;
/// a part without one is looked for beside A. Error messages name these settings as <c>qmr</c> spells them.
/// </summary>
public sealed record ProblemOptions
{
    /// <summary>The source that leaves an optional part out, even when it lies beside A.</summary>
    public const string None = "none";

    /// <summary>The source of the measured values.</summary>
    public string? B { get; init; }

    /// <summary>The source of their standard deviations, one number, <c>poisson</c> or <see cref="None"/>.</summary>
    public string? Sigma { get; init; }

    /// <summary>The source of the starting point, or <see cref="None"/>.</summary>
    public string? Start { get; init; }

    /// <summary>The source of the true x, or <see cref="None"/>. It never affects how the rest is read.</summary>
    public string? Truth { get; init; }

    /// <summary>The source of the n×p linear terms, or <see cref="None"/>.</summary>
    public string? Linear { get; init; }

    /// <summary>The source of the n booleans that mark exact measurements, or <see cref="None"/>.</summary>
    public string? Exact { get; init; }

    /// <summary>The source of an array that is zero where x is, or <see cref="None"/>.</summary>
    public string? Support { get; init; }

    /// <summary>The loss that will be used, which decides what b may hold and what its deviations mean.</summary>
    public Loss Loss { get; init; }

    /// <summary>What A holds; null decides from its shape and symmetry.</summary>
    public MeasurementKind? Kind { get; init; }

    /// <summary>The field of x; null makes it complex when the input needs that.</summary>
    public Field? Field { get; init; }

    /// <summary>The axis of A that counts the measurements; null decides from b's length, then from symmetry.</summary>
    public MeasurementAxis? Axis { get; init; }

    /// <summary>
    /// The order of flattened matrices; null means by column in MATLAB and Octave files, else by row.
    /// </summary>
    public FlattenOrder? Order { get; init; }

    /// <summary>Whether b holds |Ax| rather than its square.</summary>
    public bool Magnitudes { get; init; }

    /// <summary>Whether the patterns of masks have zero frequency in the middle, as after <c>fftshift</c>.</summary>
    public bool Centred { get; init; }

    /// <summary>
    /// For masks, the file of the detector's valid pixels, h×w; null means the variable <c>mask</c>, if there is one.
    /// </summary>
    public string? DetectorMask { get; init; }

    /// <summary>Whether a measurement that is NaN or empty is left out rather than refused.</summary>
    public bool SkipMissing { get; init; }

    /// <summary>The number of columns of x.</summary>
    public int Rank { get; init; } = 1;

    /// <summary>The most threads that pack the matrices.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>How to read ambiguous text tables.</summary>
    public DataFileOptions? Text { get; init; }

    /// <summary>Told, from 0 to 1, how far a pass over A has come. Some inputs take more than one pass.</summary>
    public Action<double>? Progress { get; init; }

    /// <summary>May refuse the problem before its matrices are read.</summary>
    internal Action<ProblemPlan>? Vet { get; init; }

    /// <summary>Set to keep only this process's share of the measurements.</summary>
    internal ISharing? Sharing { get; init; }
}
