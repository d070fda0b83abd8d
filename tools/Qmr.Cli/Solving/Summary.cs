using System.Numerics;
using Qmr.Cli.Mpi;

namespace Qmr.Cli.Solving;

/// <summary>Everything that is reported about a run of solve.</summary>
internal sealed record Summary(
    Problem Problem, SolverOptions Options, Solution Solution, double LoadSeconds, double SetupSeconds)
{
    /// <summary>The file that x was written to, if any.</summary>
    public string? Path { get; init; }

    public Cluster? Cluster { get; init; }

    public List<ProblemWarning> Warnings { get; } = [];

    public bool HasTruth => !Problem.GetTruth().IsEmpty;

    public double RelativeError(int index)
    {
        Complex[] x = [.. Enumerable.Range(0, Solution.Length).Select(entry => Solution.Entry(index, entry))];
        return Array.TrueForAll(x, Complex.IsFinite)
            ? Signal.RelativeError(Problem.GetTruth(index), x, Problem.Rank)
            : double.NaN;
    }
}
