using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Problems;

namespace Qmr.Benchmarks.Comparison;

/// <summary>One timed burst of one variant of a solver.</summary>
internal sealed record Lap(string Solver, string Variant, int Seed, int Round, double Seconds, double Error)
{
    public bool IsAccurate =>
        Error <= (Solver is Solvers.Grnm or Solvers.OurGrnm ? Instance.GrnmAccuracy : Instance.Accuracy);
}

/// <summary>A cell of the table. Medians are over the laps that reached the accuracy.</summary>
internal sealed record Score(string Solver)
{
    public string? Variant { get; init; }

    public double? Seconds { get; init; }

    /// <summary>Its time over the default method's in the same round.</summary>
    public double? Ratio { get; init; }

    /// <summary>Its time over that of our published method in the same round.</summary>
    public double? RatioToGrnm { get; init; }

    public double? WorstError { get; init; }

    public int Solved { get; init; }

    public int Tried { get; init; }

    /// <summary>Why it could not be run.</summary>
    public string? Missing { get; init; }
}

/// <summary>A line of the table.</summary>
internal sealed record Standing(string Title, int Threads, int Seeds, Score[] Scores, Clock Clock = Clock.Repeated);

/// <summary>The laps of one case at one thread count, on one clock.</summary>
internal sealed class Scoreboard
{
    private const double HopelessSeconds = 0.5;
    private const double HopelessFactor = 2;

    private readonly List<Lap> _laps = [];
    private readonly Dictionary<string, string> _missing = [];

    public void Add(Lap lap) => _laps.Add(lap);

    public void ReportMissing(string solver, string reason) => _missing[solver] = reason;

    /// <summary>False once a peer has proved missing, or both slow and far behind the fastest peer.</summary>
    public bool ShouldRun(string solver, string variant)
    {
        Lap[] peers = [.. _laps.Where(lap => lap.IsAccurate && Solvers.IsPeer(lap.Solver))];
        double best = peers.Where(lap => lap.Solver == solver && lap.Variant == variant)
            .Select(lap => lap.Seconds).DefaultIfEmpty().Min();
        return !_missing.ContainsKey(solver) && (best <= HopelessSeconds || best <= HopelessFactor * peers.Min(
            lap => lap.Seconds));
    }

    public Score ScoreOf(string solver) => _laps
        .Where(lap => lap.Solver == solver)
        .GroupBy(lap => lap.Variant, (variant, laps) => Summarise(solver, variant, [.. laps]))
        .MinBy(score => score.Ratio ?? double.PositiveInfinity)
        ?? new(solver) { Missing = _missing.GetValueOrDefault(solver, "not run") };

    private static double? Median(IEnumerable<double> values) => values.Any() ? Statistics.Median(values) : null;

    private Score Summarise(string solver, string variant, Lap[] laps)
    {
        Lap[] accurate = [.. laps.Where(lap => lap.IsAccurate)];
        double? Against(string ours) => Median(accurate.Join(
            _laps.Where(lap => lap.Solver == ours && lap.IsAccurate),
            lap => (lap.Seed, lap.Round),
            lap => (lap.Seed, lap.Round),
            (theirs, own) => theirs.Seconds / own.Seconds));

        return new(solver)
        {
            Variant = variant,
            Seconds = Median(accurate.Select(lap => lap.Seconds)),
            Ratio = Against(Solvers.Ours),
            RatioToGrnm = Against(Solvers.OurGrnm),
            WorstError = accurate.Max(lap => (double?)lap.Error),
            Solved = accurate.DistinctBy(lap => lap.Seed).Count(),
            Tried = laps.DistinctBy(lap => lap.Seed).Count(),
        };
    }
}
