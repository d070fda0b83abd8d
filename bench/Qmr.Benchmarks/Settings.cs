using System.IO.Enumeration;
using Qmr.Benchmarks.Measuring;

namespace Qmr.Benchmarks;

/// <summary>What the commands share.</summary>
/// <param name="Only">Patterns with * for the names to run; none means all.</param>
/// <param name="Quick">Whether to shrink everything, to try the tools rather than to measure.</param>
internal sealed record Settings(string[] Only, bool Quick)
{
    public static string Repository { get; } = FindRepository();

    public string Python { get; init; } = "python3";

    /// <summary>Where results go: the repository, or for a quick run a stand-in that is not committed.</summary>
    public string Destination => Quick ? Path.Combine(Repository, "artifacts", "bench", "quick") : Repository;

    public int Dimension(int p) => Quick ? Math.Min(p, 16 + (p / 20)) : p;

    public double Seconds(double seconds) => Quick ? 0 : seconds;

    /// <summary>The items that the patterns pick. A pattern that picks none is a mistake.</summary>
    public T[] Select<T>(IReadOnlyList<T> items, Func<T, string> name)
    {
        bool Picks(string pattern, T item) => FileSystemName.MatchesSimpleExpression(pattern, name(item));
        return Only.FirstOrDefault(pattern => !items.Any(item => Picks(pattern, item))) is { } idle
            ? throw new BenchmarkException($"'{idle}' matches none of: {string.Join(' ', items.Select(name))}")
            : [.. items.Where(item => Only.Length == 0 || Only.Any(pattern => Picks(pattern, item)))];
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (folder is not null && !File.Exists(Path.Combine(folder.FullName, "Qmr.Fast.sln")))
        {
            folder = folder.Parent;
        }

        return folder?.FullName ?? Environment.CurrentDirectory;
    }
}
