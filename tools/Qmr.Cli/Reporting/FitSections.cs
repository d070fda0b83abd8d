using Qmr.Cli.Charts;
using Qmr.Cli.Printing;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Reporting;

/// <summary>The plots with a point for each measurement. Crowds are thinned; outliers never are.</summary>
internal sealed class FitSections(Summary summary, int index, Diagnosis diagnosis)
{
    private const int OutliersListed = 20;
    private const int GuideColour = 5;
    private const double HistogramReach = 5;

    private readonly HashSet<int> _outliers = [.. diagnosis.Outliers];
    private readonly int _count = diagnosis.Fitted.Length;

    private string Unit => summary.IsSquared ? "b²" : "b";

    public void AddResiduals(HtmlPage page)
    {
        double[] residuals = [.. diagnosis.NormalisedResiduals.ToArray().Where(double.IsFinite)];
        if (Array.TrueForAll(residuals, residual => residual == 0))
        {
            page.Paragraph("There are none to judge: the fit is exact to rounding, or no measurement checks another.");
            return;
        }

        page.Paragraph(
            "Each residual, measured less fitted, is divided by its own standard deviation. If all is well they show no "
            + "pattern and follow the normal curve, with 95% between −2 and 2. "
            + $"Here {100.0 * residuals.Count(residual => Math.Abs(residual) <= 2) / residuals.Length:0.#}% are."
            + (_count > Thinning.MostPoints ? " Where points crowd, only some are drawn; every outlier is." : ""));
        page.Charts(
            new Chart(
                "Residual of each measurement",
                new("measurement, from 0") { IsWhole = true },
                new("normalised residual"),
                Scatter(i => new(summary.Problem.SourceOf(i), Residual(i)), withOutliers: true)),
            Histogram(residuals));
        if (_outliers.Count > 0)
        {
            AddOutliers(page);
        }
    }

    public void AddFitted(HtmlPage page)
    {
        page.Paragraph(
            "A good fit lies along the diagonal. A bend in the differences points to a wrong model, and a spread that "
            + "widens to the right to noise that grows with the signal. They also reach further where points crowd.");
        var differences = new Chart(
            _outliers.Count > 0 ? "Differences, without the outliers" : "Differences",
            new($"fitted {Unit}"),
            new("measured − fitted"),
            Scatter(i => new(Fitted(i), Measured(i) - Fitted(i)), withOutliers: false));
        Chart all = Agreement("All measurements", true);
        Chart rest = _outliers.Count > 0 ? Agreement("Without the outliers", false) : all;
        page.Charts(Width(all) > 2 * Width(rest) ? [all, rest, differences] : [all, differences]);

        static double Width(Chart chart)
        {
            double[] across = [.. chart.Series.SelectMany(series => series.Points).Select(point => point.X)];
            return across.Max() - across.Min();
        }
    }

    private double Residual(int i) => diagnosis.NormalisedResiduals.Span[i];

    private double Fitted(int i) => diagnosis.Fitted.Span[i];

    private double Measured(int i) => double.IsNaN(Residual(i)) ? double.NaN : summary.Problem.GetB(index)[i];

    private List<ChartSeries> Scatter(Func<int, ChartPoint> pointAt, bool withOutliers)
    {
        ChartPoint[] inliers =
            Thinning.Scatter(_count, i => _outliers.Contains(i) ? new(double.NaN, double.NaN) : pointAt(i));
        List<ChartSeries> series = [new(null, inliers, SeriesStyle.Points)];
        if (withOutliers && _outliers.Count > 0)
        {
            // Past a few thousand, outliers that would be drawn on top of one another are drawn once.
            series.Add(new(
                "outlier", Thinning.Scatter(_outliers.Count, k => pointAt(diagnosis.Outliers[k])), SeriesStyle.Points));
        }

        return series;
    }

    private Chart Agreement(string title, bool withOutliers)
    {
        List<ChartSeries> series = Scatter(i => new(Measured(i), Fitted(i)), withOutliers);
        double[] fitted = [.. series.SelectMany(group => group.Points).Select(point => point.Y).DefaultIfEmpty()];
        ChartPoint[] diagonal = [new(fitted.Min(), fitted.Min()), new(fitted.Max(), fitted.Max())];
        series.Add(new("fitted = measured", diagonal, SeriesStyle.Dashed) { Colour = GuideColour });
        return new(title, new($"measured {Unit}"), new($"fitted {Unit}"), series);
    }

    private static Chart Histogram(double[] residuals)
    {
        int bins = 2 * (int)Math.Clamp(Math.Round(2 * Math.Cbrt(residuals.Length)), 5, 40);
        double width = 2 * HistogramReach / bins;
        int[] counts = new int[bins];
        foreach (double residual in residuals)
        {
            counts[(int)Math.Clamp((residual + HistogramReach) / width, 0, bins - 1)]++;
        }

        ChartPoint[] steps =
        [
            .. Enumerable.Range(0, 2 * bins).Select(corner => new ChartPoint(
                ((corner + 1) / 2 * width) - HistogramReach, counts[corner / 2], Low: 0, High: counts[corner / 2])),
        ];
        ChartPoint[] normal =
        [
            .. Enumerable.Range(-50, 101).Select(step => step * HistogramReach / 50).Select(z =>
                new ChartPoint(z, residuals.Length * width * Math.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI))),
        ];
        bool overflows = residuals.Any(residual => Math.Abs(residual) > HistogramReach);
        return new(
            "Their distribution",
            new(overflows ? "normalised residual (the end bins hold all beyond)" : "normalised residual"),
            new("measurements", Minimum: 0) { IsWhole = true },
            [
                new("found", steps) { Intervals = IntervalStyle.Band },
                new("normal noise", normal, SeriesStyle.Dashed) { Colour = GuideColour },
            ]);
    }

    private void AddOutliers(HtmlPage page)
    {
        page.Paragraph(
            "One gross error can inflate the residuals of sound measurements too, so a large one is not always marked. "
            + (_outliers.Count > OutliersListed
                ? $"These are the {OutliersListed} largest outliers; --json lists them all."
                : "These are the outliers, largest first."));
        page.Table(
            ["measurement, from 0", $"measured {Unit}", $"fitted {Unit}", "normalised residual"],
            diagnosis.Outliers.OrderByDescending(i => Math.Abs(Residual(i))).Take(OutliersListed).Select(i => new[]
            {
                summary.Problem.SourceOf(i) is var source && source != i ? $"{source}, imaginary part" : $"{i}",
                $"{Measured(i):g10}",
                $"{Fitted(i):g6}",
                Words.Brief(Residual(i)),
            }));
    }
}
