using System.Numerics;
using Qmr.Cli.Mpi;

namespace Qmr.Cli.Solving;

/// <summary>Everything that is reported about a run of solve.</summary>
internal sealed record Summary(
    Problem Problem, SolverOptions Options, Solution Solution, double LoadSeconds, double SetupSeconds)
{
    private ILookup<int?, ProblemWarning>? _byProblem;

    /// <summary>The file that x was written to, if any.</summary>
    public string? Path { get; init; }

    public Cluster? Cluster { get; init; }

    /// <summary>Whether b was given as magnitudes, and squared.</summary>
    public bool IsSquared { get; init; }

    /// <summary>Whether x is real only because the matrices are.</summary>
    public bool IsRealByDefault { get; init; }

    /// <summary>The warnings about the input and the machine.</summary>
    public IReadOnlyList<ProblemWarning> Warnings { get; init; } = [];

    /// <summary>What the checks found, for each problem.</summary>
    public IReadOnlyList<Assessment> Assessments { get; init; } = [];

    /// <summary>Whether the checks were a full diagnosis.</summary>
    public bool IsDiagnosed { get; init; }

    public double CheckSeconds { get; init; }

    /// <summary>What each further file that was written holds, and its path.</summary>
    public List<(string Content, string Path)> Files { get; } = [];

    public bool HasTruth => !Problem.GetTruth().IsEmpty;

    public IEnumerable<ProblemWarning> WarningsOf(int index)
    {
        _byProblem ??= Warnings.ToLookup(warning => warning.ProblemIndex);
        return _byProblem[null].Concat(_byProblem[index]).Concat(Assessments[index].Warnings);
    }

    /// <summary>Every warning, those that several problems of a batch share told once.</summary>
    public IEnumerable<ProblemWarning> DistinctWarnings() => Warnings.Concat(
        Assessments.SelectMany(found => found.Warnings).GroupBy(warning => warning.Code).Select(Merge));

    public double RelativeError(int index)
    {
        Complex[] x = [.. Enumerable.Range(0, Solution.Length).Select(entry => Solution.Entry(index, entry))];
        return Array.TrueForAll(x, Complex.IsFinite)
            ? Signal.RelativeError(Problem.GetTruth(index), x, Problem.Rank)
            : double.NaN;
    }

    private ProblemWarning Merge(IEnumerable<ProblemWarning> alike)
    {
        ProblemWarning first = alike.First();
        string others = alike.Count() > 1 ? $" (and {alike.Count() - 1} more with this warning)" : "";
        return Problem.BatchSize > 1
            ? first with { Message = $"problem {first.ProblemIndex + 1}{others}: {first.Message}" }
            : first;
    }
}
