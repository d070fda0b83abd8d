using System.Diagnostics;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Publishing;

namespace Qmr.Benchmarks.Comparison;

/// <summary>Races the chosen cases, and publishes after each so that an interrupted run loses little.</summary>
internal static class CompareCommand
{
    private const string ChartName = "performance.svg";

    /// <returns>1 if the default method gave a wrong answer.</returns>
    public static int Run(Settings settings, string? grids, int? seeds)
    {
        Case[] all = Case.All(settings, grids), chosen = settings.Select(all, contest => contest.Name);
        string path = StoredResults.PathOf(settings, "compare"), tables = "";
        using var race = new Race(settings);
        StoredResults<Standing[]> stored = StoredResults.Read<Standing[]>(path) with { Versions = race.Versions() };
        foreach (Case contest in chosen)
        {
            long began = Stopwatch.GetTimestamp();
            Case sized = settings.Quick ? contest with { Seeds = 1, Rounds = 1 } : contest;
            stored.Parts[contest.Name] = race.Run(sized with { Seeds = seeds ?? sized.Seeds });
            JsonFile.Write(path, stored);

            (Case Case, Standing Line)[] results = Results(all, stored);
            tables = ComparisonText.Tables(results);
            Page.WriteText(
                Path.Combine(settings.Destination, "docs", ChartName),
                ComparisonChart.Svg(
                    [.. results.Select(result => result.Line).Where(line => line.Clock == Clock.Repeated)]));
            Page.Publish(
                settings,
                "compare",
                $"![Each peer's time as a multiple of Qmr.Fast's]({ChartName})\n\n{tables}\nMeasured on {stored.Machine}; {stored.Versions}.");
            Console.Error.WriteLine($"{contest.Name} took {Timing.Since(began):0} s");
        }

        Console.Write(tables);
        return chosen.SelectMany(contest => stored.Parts[contest.Name])
            .SelectMany(line => line.Scores)
            .Any(score => score.Solver == Solvers.Ours && score.Solved < score.Tried) ? 1 : 0;
    }

    public static (Case Case, Standing Line)[] Results(Case[] cases, StoredResults<Standing[]> stored) =>
        [.. cases.SelectMany(each => stored.Parts.GetValueOrDefault(each.Name, []).Select(line => (each, line)))];
}
