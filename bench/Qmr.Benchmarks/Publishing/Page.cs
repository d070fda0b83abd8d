using Qmr.Benchmarks.Measuring;

namespace Qmr.Benchmarks.Publishing;

/// <summary>The generated parts of docs/performance.md.</summary>
internal static class Page
{
    public static void Publish(Settings settings, string section, string text)
    {
        string path = Path.Combine(settings.Destination, "docs", "performance.md");
        string source = File.Exists(path) ? path : Path.Combine(Settings.Repository, "docs", "performance.md");
        WriteText(path, Replace(File.ReadAllText(source), section, text));
    }

    /// <summary>Replaces what lies between a section's two markers.</summary>
    public static string Replace(string page, string section, string text)
    {
        string opening = $"<!-- begin {section} -->", closing = $"<!-- end {section} -->";
        int start =
            page.IndexOf(opening, StringComparison.Ordinal), end = page.IndexOf(closing, StringComparison.Ordinal);
        return start < 0 || end < start
            ? throw new BenchmarkException($"performance.md lacks {opening} followed by {closing}")
            : $"{page[..start]}{opening}\n{text.Trim()}\n{page[end..]}";
    }

    public static void WriteText(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path + ".new", text);
        File.Move(path + ".new", path, overwrite: true);
    }

    public static string Table(string[] header, IEnumerable<string[]> rows) => string.Concat(
        rows.Prepend(Array.ConvertAll(header, _ => "---")).Prepend(header).Select(
            row => $"| {string.Join(" | ", row)} |\n"));

    public static string Time(double seconds) => seconds switch
    {
        < 1e-3 => $"{Number(seconds * 1e6)} µs",
        < 1 => $"{Number(seconds * 1e3)} ms",
        _ => $"{Number(seconds)} s",
    };

    public static string Number(double value) => value.ToString(value < 10 ? "0.00" : value < 100 ? "0.0" : "0");
}
