namespace Qmr.Cli.Solving;

/// <summary>What the checks found for one problem. Measurements are numbered as in the user's file.</summary>
internal sealed record Assessment(IReadOnlyList<ProblemWarning> Warnings)
{
    /// <summary>The warning that a diagnosis, or a part that was asked for, is missing.</summary>
    public const string Incomplete = "diagnosis-incomplete";

    public static Assessment None { get; } = new([]);

    /// <summary>
    /// Null unless a diagnosis was asked for and finished. It numbers measurements as the solver does.
    /// </summary>
    public Diagnosis? Diagnosis { get; init; }

    public IReadOnlyList<int> Outliers { get; init; } = [];

    /// <summary>The entries of x that the data leave free.</summary>
    public IReadOnlyList<int> Undetermined { get; init; } = [];

    public bool Has(string code) => Warnings.Any(warning => warning.Code == code);
}
