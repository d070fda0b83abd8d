using System.Numerics;
using Qmr.Cli.Charts;
using Qmr.Cli.Printing;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Reporting;

/// <summary>The entries of x with their 95% intervals.</summary>
internal static class SignalSection
{
    private const int MostBars = 600;
    private const int MostTabulated = 16;
    private const int MostColumns = 4;

    public static void Add(HtmlPage page, Summary summary, int index)
    {
        if (summary.Problem.ImageSize is not null)
        {
            ImageSection.Add(page, summary, index);
            return;
        }

        Solution solution = summary.Solution;
        Assessment found = summary.Assessments[index];
        Diagnosis? diagnosis = found.Diagnosis;
        Complex[] x = [.. Enumerable.Range(0, solution.Length).Select(entry => solution.Entry(index, entry))];
        Part[] parts = solution.IsComplex
            ?
            [
                new("Real part", [.. x.Select(value => value.Real)], diagnosis?.RealStandardErrors.ToArray() ?? []),
                new("Imaginary part", [.. x.Select(value => value.Imaginary)],
                    diagnosis?.ImaginaryStandardErrors.ToArray() ?? []),
            ]
            : [new("Value", [.. x.Select(value => value.Real)], diagnosis?.StandardErrors.ToArray() ?? [])];

        page.Paragraph(Caption(summary, hasErrors: parts[0].Errors.Length > 0));
        page.Charts(parts.Select(part => Values(part, summary.Problem.Rank, found)));
        if (parts[0].Errors.Any(error => error > 0 && double.IsFinite(error)))
        {
            page.Charts(Errors(parts));
        }

        if (x.Length <= MostTabulated && summary.Problem.Rank == 1)
        {
            page.Table(
                ["entry", .. parts.Select(
                    part => part.Name.ToLowerInvariant() + (part.Errors.Length > 0 ? " ± standard error" : ""))],
                Enumerable.Range(0, x.Length)
                    .Select(entry => (string[])[$"{entry}", .. parts.Select(part => part.Text(entry))]));
        }
    }

    private static string Caption(Summary summary, bool hasErrors)
    {
        int rank = summary.Problem.Rank;
        return (rank > 1
                ? $"X has {rank} columns{(rank > MostColumns ? $", of which the first {MostColumns} are shown" : "")}. "
                    + "Only XXᴴ is determined: any rotation of the columns fits equally well."
                : summary.IsPhaseKnown ? "The linear terms fix the sign or phase of x."
                : summary.Options.Nonnegative ? "No entry of x may be negative."
                : summary.Solution.IsComplex ? "No data can fix the overall phase of x."
                : "No data can tell x from −x.")
            + (hasErrors
                ? " The bars are 95% intervals, and may be smaller than the markers. They describe independent noise around "
                    + "this minimum, and know nothing of a wrong model or a false minimum."
                : " There are no standard errors, and so no error bars.")
            + (summary.Problem.Measurements.Dimension > MostBars ? " Of neighbouring entries, the extremes are drawn." : "");
    }

    private static Chart Values(Part part, int rank, Assessment found)
    {
        int dimension = part.Values.Length / rank;
        double factor = found.Diagnosis?.IntervalFactor ?? double.NaN;
        ChartPoint[] free = [.. found.Undetermined.Select(entry => new ChartPoint(entry, part.Values[entry]))];
        List<ChartSeries> series =
        [
            .. Enumerable.Range(0, Math.Min(rank, MostColumns)).Select(column => new ChartSeries(
                rank > 1 ? $"column {column}" : null,
                Thinning.Envelope([.. Enumerable.Range(0, dimension).Select(entry => Point(column, entry))], MostBars),
                SeriesStyle.Points)),
        ];
        if (free.Length > 0 && rank == 1)
        {
            series.Add(new("not determined", Thinning.Envelope(free, MostBars), SeriesStyle.Points));
        }

        return new(part.Name, EntryAxis, new(""), series) { Width = 968, Height = 280 };

        ChartPoint Point(int column, int entry)
        {
            double value = part.Values[(column * dimension) + entry];
            double reach = part.Errors.Length > 0 ? factor * part.Errors[entry] : double.NaN;
            return new(entry, value, value - reach, value + reach);
        }
    }

    private static Chart Errors(Part[] parts)
    {
        IEnumerable<ChartSeries> series = parts.Select(part => new ChartSeries(
            parts.Length > 1 ? part.Name.ToLowerInvariant() : null,
            Thinning.Envelope(
                [.. part.Errors.Select((error, entry) => new ChartPoint(entry, error))
                    .Where(point => double.IsFinite(point.Y))],
                MostBars),
            SeriesStyle.Points)
        { Colour = part == parts[0] ? 0 : 2 });
        double largest = parts.SelectMany(part => part.Errors).Where(double.IsFinite).Max();
        return new("Standard error", EntryAxis, new("", Minimum: 0, Maximum: 1.1 * largest), [.. series])
        {
            Width = 968,
            Height = 240,
        };
    }

    private static ChartAxis EntryAxis => new("entry, from 0") { IsWhole = true };

    /// <summary>The real or imaginary parts of x, and their standard errors if there are any.</summary>
    private sealed record Part(string Name, double[] Values, double[] Errors)
    {
        public string Text(int entry) => $"{Values[entry] + 0:g6}" + (Errors.Length == 0 ? ""
            : double.IsFinite(Errors[entry]) ? $" ± {Words.Brief(Errors[entry])}"
            : " (not determined)");
    }
}
