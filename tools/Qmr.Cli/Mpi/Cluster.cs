using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.Json;
using Qmr.Fast.IO.Problems;
using Qmr.Fast.Mpi;
using Qmr.Fast.Mpi.Native;

namespace Qmr.Cli.Mpi;

/// <summary>What a command needs to run as one rank of an MPI job.</summary>
internal sealed class Cluster(MpiJob job) : ISharing
{
    public const string Flag = "--mpi";

    private Traffic _beforeSolving;

    /// <summary>Whether this is the rank that prints and writes.</summary>
    public bool IsRoot => job.Rank == 0;

    public int Size => job.Size;

    /// <summary>Why the command failed on this rank, held back until the ranks have settled who tells it.</summary>
    public string? Failure { get; set; }

    /// <summary>The option takes no value, because it acts before anything is parsed.</summary>
    public static Option NewOption() => new Option<bool>(Flag)
    {
        Description = "Run as one rank of a job started by mpiexec.",
        Arity = ArgumentArity.Zero,
    };

    /// <summary>Refuses what cannot be shared, before anything is read, and sets the default thread count.</summary>
    public SolverOptions Adapt(ParseResult parsed, SolverOptions options, MeasurementKind? kind)
    {
        MpiJob.RequireShareable(kind ?? MeasurementKind.Dense);
        MpiJob.RequireShareable(options.Method);
        bool hasThreads = parsed.GetResult("--threads") is OptionResult { Implicit: false };
        return options with { Threads = hasThreads ? options.Threads : job.Threads, Transport = job.Sums };
    }

    public QmrSolver CreateSolver(Problem problem, SolverOptions options)
    {
        Agree($"start {string.Join(' ', problem.GetStart().ToArray())}");
        QmrSolver solver = job.CreateSolver(problem.Measurements, options);
        _beforeSolving = job.Sums.Traffic;
        return solver;
    }

    /// <summary>Writes the number of ranks, and the mean cost of this rank's reductions in one solve.</summary>
    public void WriteCost(Utf8JsonWriter json, double solves)
    {
        Traffic traffic = job.Sums.Traffic.Since(_beforeSolving);
        json.WriteNumber("ranks", Size);
        json.WriteNumber("reductions", Math.Round(traffic.Reductions / solves));
        json.WriteNumber("reducedBytes", Math.Round(traffic.Bytes / solves));
        json.WriteNumber("reductionSeconds", traffic.Seconds / solves);
    }

    /// <summary>Whether a condition holds on any rank.</summary>
    public bool Any(bool holds)
    {
        double mark = holds ? 1 : 0;
        Max(new Span<double>(ref mark));
        return mark > 0;
    }

    public (int First, int Count) ShareOf(int count) => job.ShareOf(count);

    public void Agree(string facts) => job.Consensus.Require(
        facts, "the ranks do not see the same input; every node needs the same files at the same paths.");

    public void Max(Span<double> values) => job.Sums.Max(values);
}
