namespace Qmr.Fast.IO;

/// <summary>A reason to doubt a result.</summary>
/// <param name="Code">A stable name for programs, such as <c>not-hermitian</c>.</param>
/// <param name="Message">One line for a person.</param>
public sealed record ProblemWarning(string Code, string Message)
{
    /// <summary>The problem of a batch that it concerns, from 0; null if it concerns them all.</summary>
    public int? ProblemIndex { get; init; }
}
