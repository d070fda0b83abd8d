namespace Qmr.Fast;

/// <summary>A reason not to trust x as it stands.</summary>
public sealed class DiagnosticWarning
{
    /// <summary>The measurements do not, or may not, determine x.</summary>
    public const string NotIdentifiable = "not-identifiable";

    /// <summary>The conjugate of x is another signal, and gives the same measurements.</summary>
    public const string ConjugateAmbiguous = "conjugate-ambiguous";

    /// <summary>The residuals are too large for the given standard deviations.</summary>
    public const string PoorFit = "poor-fit";

    /// <summary>Some measurements disagree with the rest.</summary>
    public const string Outliers = "outliers";

    /// <summary>A point near x fits better.</summary>
    public const string NotMinimum = "not-minimum";

    /// <summary>The search ended without good evidence that x is the global minimum.</summary>
    public const string DoubtfulMinimum = "doubtful-minimum";

    /// <summary>The residual is not noise: x is a false minimum, the rank is too low, or the model is wrong.</summary>
    public const string StructuredResidual = "structured-residual";

    /// <summary>x does not meet some exact measurements, usually because they contradict each other.</summary>
    public const string ExactUnmet = "exact-unmet";

    private readonly Func<int[], string> _describe;

    internal DiagnosticWarning(string code, string message, int[]? indices = null)
        : this(code, _ => message, indices ?? [])
    {
    }

    internal DiagnosticWarning(string code, Func<int[], string> describe, int[] indices) =>
        (Code, Message, Indices, _describe) = (code, describe(indices), indices, describe);

    /// <summary>One of the constants of this class. Codes are stable; messages are not.</summary>
    public string Code { get; }

    /// <summary>What was found, in a sentence or two.</summary>
    public string Message { get; }

    /// <summary>
    /// From 0: the entries of x (rows of X) concerned by <see cref="NotIdentifiable"/>, or the measurements that are
    /// <see cref="Outliers"/> or <see cref="ExactUnmet"/>. Empty if the warning singles out none.
    /// </summary>
    public IReadOnlyList<int> Indices { get; }

    /// <summary>The code and the message.</summary>
    public override string ToString() => $"{Code}: {Message}";

    /// <summary>The warning of a search's doubt, if it has one.</summary>
    internal static DiagnosticWarning[] Of(SearchDoubt doubt) => doubt switch
    {
        SearchDoubt.StructuredResidual => [new(
            StructuredResidual,
            "The residual is not noise: another column of X would explain much of it. So x is a false minimum, the "
            + "rank is too low, or the model is wrong.")],
        SearchDoubt.NoEvidence => [new(
            DoubtfulMinimum,
            "The search ended without good evidence that x is the best fit. Allow it more restarts or time, give the "
            + "standard deviations of the noise, or measure more.")],
        _ => [],
    };

    /// <inheritdoc cref="Of(SearchDoubt)"/>
    internal static DiagnosticWarning[] Of(in SolveResult result) => Of(result.Doubt);

    /// <summary>The message, for a caller who numbers the measurements otherwise.</summary>
    internal string MessageFor(int[] indices) => _describe(indices);
}
