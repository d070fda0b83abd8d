using Qmr.Cli.Mpi;

namespace Qmr.Cli;

/// <summary>A command's surroundings.</summary>
/// <param name="Output">Takes results.</param>
/// <param name="Error">Takes progress, warnings and errors.</param>
/// <param name="ShowsProgress">Whether a person is watching <paramref name="Error"/>.</param>
/// <param name="Interrupt">Set by Ctrl-C.</param>
internal sealed record Terminal(TextWriter Output, TextWriter Error, bool ShowsProgress, CancellationToken Interrupt)
{
    /// <summary>Set when this process is one rank of an MPI job.</summary>
    public Cluster? Cluster { get; init; }

    public void Warn(ProblemWarning warning) => Error.WriteLine($"qmr: warning: {warning.Message} [{warning.Code}]");

    public void Fail(string message) => Error.WriteLine($"qmr: error: {message.ReplaceLineEndings(" ")}");
}
