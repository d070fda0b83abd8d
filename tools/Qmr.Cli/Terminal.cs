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

    /// <summary>
    /// Reads input, and gives up at once on Ctrl-C even if the reader cannot, as when it waits on a pipe. The ranks of
    /// an MPI job talk as they read, which they must do on the thread that joined it.
    /// </summary>
    public T ReadInput<T>(Func<T> read) => Cluster is not null
        ? read()
        : Task.Factory.StartNew(read, Interrupt, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(Interrupt).GetAwaiter().GetResult();

    public void Warn(ProblemWarning warning) => Error.WriteLine($"qmr: warning: {warning.Message} [{warning.Code}]");

    public void Fail(string message) => Error.WriteLine($"qmr: error: {message.ReplaceLineEndings(" ")}");
}
