using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Publishing;

namespace Qmr.Benchmarks.Search;

/// <summary>Counts false minima and warnings, and publishes the tables of docs/search.md.</summary>
internal static class SearchCommand
{
    private const int SeedsPerFamily = 500;
    private const int SeedsPerHardCase = 50;
    private const int QuickSeeds = 2;

    public static int Run(Settings settings, int? seeds)
    {
        (string Name, Func<int, Trial> Draw)[] chosen =
            settings.Select([.. Families.All, .. HardCases.All], item => item.Name);
        (string Name, Finding[] Found)[] Solve(IEnumerable<(string Name, Func<int, Trial> Draw)> cases, int usualSeeds)
        {
            ParallelQuery<int> drawn = ParallelEnumerable.Range(0, seeds ?? (settings.Quick ? QuickSeeds : usualSeeds));
            return [.. cases.Intersect(chosen).Select(item => (item.Name, drawn.Select(k => item.Draw(k).Solve()).ToArray()))];
        }

        (string Name, Finding[] Found)[] families = Solve(Families.All, SeedsPerFamily);
        (string, Finding[])[] total =
            families.Length > 1 ? [("all", [.. families.SelectMany(family => family.Found)])] : [];
        string text =
            $"{Table("Family", [.. families, .. total])}\n{Table("Case", Solve(HardCases.All, SeedsPerHardCase))}\n"
            + $"Counted with {Machine.Key}.";
        Console.WriteLine(text);
        if (settings.Only.Length == 0)
        {
            string path = Path.Combine("docs", "search.md");
            string page = Page.Replace(File.ReadAllText(Path.Combine(Settings.Repository, path)), "search", text);
            Page.WriteText(Path.Combine(settings.Destination, path), page);
        }

        return 0;
    }

    private static string Table(string subject, (string Name, Finding[] Found)[] rows) => Page.Table(
        [subject, "Seeds", "False minima", "False with no warning", "Right but warned of", "Mean starts"],
        rows.Select(row => (string[])
        [
            row.Name,
            $"{row.Found.Length}",
            Share(row.Found, found => !found.IsRight),
            Share(row.Found, found => !found.IsRight && !found.IsWarned),
            Share([.. row.Found.Where(found => found.IsRight)], found => found.IsWarned),
            $"{row.Found.Average(found => found.Result.Starts):0.0}",
        ]));

    private static string Share(Finding[] all, Func<Finding, bool> counts) =>
        all.Length == 0 ? "–" : $"{100.0 * all.Count(counts) / all.Length:0.##}%";
}
