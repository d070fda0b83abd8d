namespace Qmr.Fast.IO;

/// <summary>Something in the files that may make the answer wrong.</summary>
public sealed record ProblemWarning
{
    internal ProblemWarning(string code, string message) => (Code, Message) = (code, message);

    /// <summary>A name for programs, such as <c>not-hermitian</c>. Codes are stable; messages are not.</summary>
    public string Code { get; }

    /// <summary>One line for a person.</summary>
    public string Message { get; internal init; }

    /// <summary>The problem of a batch that it concerns, from 0; null if it concerns them all.</summary>
    public int? ProblemIndex { get; internal init; }

    /// <summary>The code and the message.</summary>
    public override string ToString() => $"{Code}: {Message}";
}
