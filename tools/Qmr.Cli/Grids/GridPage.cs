using System.Text;
using Qmr.Cli.Charts;
using Qmr.Cli.Printing;
using Qmr.Cli.Reporting;
using Qmr.Fast.Grids;
using Qmr.Fast.IO.Writing;

namespace Qmr.Cli.Grids;

/// <summary>The page of qmr grid --report: the verdict, the voltage profile, and the meters to look at.</summary>
internal static class GridPage
{
    private const int NamesShown = 200;
    private const int LargestShown = 5;

    // More error bars than this hide the points.
    private const int MostBars = 150;

    public static void Write(string path, GridRun run)
    {
        GridReport report = run.Reports[0];
        var page = new HtmlPage($"qmr grid: {Path.GetFileName(run.Request.Network)}", Report.Style);
        string trust = !run.IsComplete ? "unsound" : report.Warnings.Count > 0 ? "doubtful" : "sound";
        string detail = report.Warnings.Count > 0 ? $"It has {Words.Counted(report.Warnings.Count, "warning")}."
            : !run.IsComplete ? ""
            : report.Result.DegreesOfFreedom > 0 ? "The meters agree with each other."
            : "No meter is spare, so the readings cannot be checked.";
        page.Markup(
            $"<div class=\"verdict {trust}\">"
            + $"<strong>{HtmlPage.Escape(GridText.Outcome(report))}</strong> {detail}</div>");
        foreach (ProblemWarning warning in report.Warnings)
        {
            page.Note($"{char.ToUpperInvariant(warning.Message[0])}{warning.Message[1..]}. [{warning.Code}]");
        }

        page.Table([], [GridText.Size(run), .. GridText.Findings(report)]);
        if (!GridRun.IsBlind(report))
        {
            AddProfile(page, report);
            AddMeters(page, report);
        }

        AddList(page, "Critical meters", "Nothing checks these, so an error in one cannot be seen.",
            GridText.Critical(report));
        AddList(page, "Unobservable buses", "The meters do not determine these.",
            GridText.Buses(report, BusStatus.Unobservable));
        page.Heading("The run");
        page.Table(
            [], [["network", run.Request.Network], ["meters", run.Request.Meters ?? "its own sensors"],
                .. GridText.Cost(run)]);
        AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(page.ToString())));
    }

    private static void AddProfile(HtmlPage page, GridReport report)
    {
        bool hasBars = report.Buses.Count <= MostBars;
        page.Heading("Voltage profile");
        page.Charts(
            Profile("Magnitude", "per unit", GridText.Magnitude, bus => bus.MagnitudeError),
            Profile("Angle", "degrees", GridText.Degrees, bus => bus.AngleError));
        if (hasBars)
        {
            page.Paragraph("The bars reach two standard errors each way.");
        }

        Chart Profile(string title, string unit, Func<BusState, double> value, Func<BusState, double> error) => new(
            title,
            new ChartAxis("bus, by its place in the file") { IsWhole = true },
            new ChartAxis(unit),
            [
                new ChartSeries(
                    null, Thinning.Scatter(report.Buses.Count, k => Point(k, value, error)), SeriesStyle.Points),
            ]);

        ChartPoint Point(int k, Func<BusState, double> value, Func<BusState, double> error)
        {
            BusState bus = report.Buses[k];
            double y = bus.Status == BusStatus.Estimated ? value(bus) : double.NaN, reach =
                hasBars ? 2 * error(bus) : double.NaN;
            return new ChartPoint(k + 1, y, y - reach, y + reach);
        }
    }

    private static void AddMeters(HtmlPage page, GridReport report)
    {
        MeterFit[] suspects = [.. GridText.Suspects(report)];
        MeterFit[] largest =
        [
            .. report.Meters.Where(fit => fit.Status == MeterStatus.Checked)
                .OrderByDescending(fit => Math.Abs(fit.NormalisedResidual)).Take(LargestShown),
        ];
        page.Heading("Suspect meters");
        page.Paragraph(suspects.Length > 0
            ? "The other meters contradict these. Until one is removed it raises its neighbours' residuals too."
            : largest.Length > 0 ? "None. These have the largest normalised residuals."
            : "None can be found, since no meter is checked by another.");
        if (suspects.Length + largest.Length == 0)
        {
            return;
        }

        page.Table(
            ["id", "type", "at", "reading", "estimate", "sigma", "normalised residual", "status"],
            (suspects.Length > 0 ? suspects : largest).Select(fit => new[]
            {
                fit.Meter.Id, fit.Meter.Type, fit.Meter.At, $"{fit.Meter.Value:G5}",
                $"{fit.Meter.Value - fit.Residual:G5}",
                $"{fit.Meter.Sigma:G3}", $"{fit.NormalisedResidual:F1}", GridText.Name(fit.Status),
            }));
        MeterStatus[] kinds = [MeterStatus.Checked, .. suspects.Select(fit => fit.Status).Distinct()];
        page.Charts(new Chart(
            "Normalised residuals",
            new ChartAxis("meter, by its place in the file") { IsWhole = true },
            new ChartAxis("standard deviations"),
            [.. kinds.Select(Series)])
        {
            Width = 968,
        });

        ChartSeries Series(MeterStatus status) => new(
            GridText.Name(status),
            Thinning.Scatter(report.Meters.Count, k =>
                new ChartPoint(
                    k + 1, report.Meters[k].Status == status ? report.Meters[k].NormalisedResidual : double.NaN)),
            SeriesStyle.Points);
    }

    private static void AddList(HtmlPage page, string heading, string meaning, IEnumerable<string> names)
    {
        if (GridText.List(names, NamesShown) is { Length: > 0 } list)
        {
            page.Heading(heading);
            page.Paragraph(meaning);
            page.Paragraph(list);
        }
    }
}
