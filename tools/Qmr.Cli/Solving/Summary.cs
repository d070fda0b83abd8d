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

    /// <summary>Whether linear terms determine the sign or phase of x.</summary>
    public bool IsPhaseKnown => Problem.HasLinearTerms;

    public bool IsRobust => Options.Loss is Loss.Huber or Loss.Cauchy;

    /// <summary>What sets the size of the residuals.</summary>
    public string NoiseSource => Options.Loss == Loss.Poisson ? "the noise of counting" : "the given sigma";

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
        Complex[] truth = [.. Problem.GetTruth(index)];
        return !Array.TrueForAll(x, Complex.IsFinite) ? double.NaN
            : IsPhaseKnown ? Norm(x.Zip(truth, Complex.Subtract)) / Norm(truth)
            : Signal.RelativeError(truth, x, Problem.Rank);

        static double Norm(IEnumerable<Complex> v) =>
            v.Aggregate(0.0, (norm, entry) => double.Hypot(norm, entry.Magnitude));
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
