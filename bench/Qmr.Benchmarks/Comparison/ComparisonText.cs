using Qmr.Benchmarks.Publishing;

namespace Qmr.Benchmarks.Comparison;

/// <summary>The comparison as Markdown.</summary>
internal static class ComparisonText
{
    public static string Label(Standing line) => line.Threads == 1 ? line.Title : $"{line.Title}, {line.Threads} threads";

    public static string Tables(IReadOnlyList<(Case Case, Standing Line)> results)
    {
        IEnumerable<string> tables = results
            .OrderBy(result => result.Line.Clock)
            .GroupBy(result => result.Line.Clock)
            .SelectMany(clock => clock
                .GroupBy(result => result.Case.Entrants.Contains(Solvers.Sparse), result => result.Line)
                .Select(lines => Table([.. lines]))
                .Prepend($"### {Heading(clock.Key)}\n"));
        IEnumerable<string> missing = results
            .SelectMany(result => result.Line.Scores)
            .Where(score => score.Missing is not null)
            .Select(score => $"Missing: {score.Solver}, because {score.Missing}.\n")
            .Distinct();
        return string.Join('\n', [.. tables, .. missing]);
    }

    public static IEnumerable<Figure> Judge(IEnumerable<(Case Case, Standing Line)> results) =>
        from result in results
        from floor in result.Case.Floors
        where (floor.Clock, floor.Threads) == (result.Line.Clock, result.Line.Threads)
        select Judge(floor, result.Line);

    /// <summary>A floor is not met if a peer that it concerns is missing, or if we failed on any problem.</summary>
    public static Figure Judge(Floor floor, Standing line)
    {
        string what =
            $"{Heading(line.Clock)}, {Label(line)}: {floor.Solver} against {floor.Peer ?? "the fastest peer"}";
        Score ours = line.Scores.Single(score => score.Solver == floor.Solver);
        Score[] peers = [.. line.Scores.Where(
            score => floor.Peer is null ? Solvers.IsPeer(score.Solver) : score.Solver == floor.Peer)];
        double? RatioOf(Score score) => floor.Solver == Solvers.Ours ? score.Ratio : score.RatioToGrnm;
        if (peers.Where(score => RatioOf(score) is not null).MinBy(RatioOf) is not { } rival)
        {
            return new(what, "not measured", $"≥ {floor.Factor}×", false);
        }

        Figure figure = Figure.AtLeast(what, RatioOf(rival)!.Value, floor.Factor, "×", rival.Solver);
        string? flaw = ours.Solved < ours.Tried ? "not all solved"
            : peers.Any(score => score.Missing is not null) ? "a peer is missing"
            : null;
        return flaw is null ? figure : figure with { Measured = $"{figure.Measured}, {flaw}", Met = false };
    }

    private static string Heading(Clock clock) => clock switch
    {
        Clock.Repeated => "Repeated solves",
        Clock.FromArrays => "One solve from arrays",
        _ => "One solve from a file",
    };

    private static string Table(Standing[] lines)
    {
        string[] solvers = [.. lines.SelectMany(line => line.Scores).Select(score => score.Solver).Distinct()];
        return Page.Table(
            ["Problem", "Seeds", .. solvers],
            lines.Select(
                line => (string[])[Label(line), $"{line.Seeds}", .. solvers.Select(solver => Cell(line, solver))]));
    }

    private static string Cell(Standing line, string solver) =>
        line.Scores.FirstOrDefault(score => score.Solver == solver) switch
        {
            null => "–",
            { Missing: not null } => "missing",
            { Seconds: null } score => $"solved 0 of {score.Tried}",
            Score score => Page.Time(score.Seconds.Value)
                + (Solvers.IsPeer(solver) && score.Ratio is { } ratio ? $" ({Page.Number(ratio)}×)" : "")
                + (score.Tried < line.Seeds ? " †" : "")
                + (score.Solved < score.Tried ? $", solved {score.Solved} of {score.Tried}" : ""),
        };
}
