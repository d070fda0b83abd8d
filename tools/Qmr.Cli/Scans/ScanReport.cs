using System.Numerics;
using System.Text;
using Qmr.Cli.Charts;
using Qmr.Cli.Printing;
using Qmr.Cli.Reporting;
using Qmr.Fast.Imaging;

namespace Qmr.Cli.Scans;

/// <summary>The page of ptychography's --report.</summary>
internal static class ScanReport
{
    private const int MostPoints = 2000, WorstListed = 5;
    private const string Style = "body { max-width: 990px; } h1 { font-size: 1.3em; overflow-wrap: break-word; }";

    public static byte[] Render(ScanSummary summary, string source)
    {
        var page = new HtmlPage($"qmr ptychography: {Path.GetFileName(source)}", Style);
        summary.Warnings.ForEach(warning => page.Note($"{warning.Message} [{warning.Code}]"));
        page.Table([], summary.Rows());

        page.Heading("Object");
        page.Paragraph(
            "Scaled to a mean square of 1, with no mean phase or phase ramp. Pixels that were hardly lit are black.");
        static string Greys(double black, double white) => $"from black at {black:F3} to white at {white:F3}";
        (var amplitude, var phase) = (summary.DrawAmplitude(), summary.DrawPhase());
        ImageSection.AddPictures(
            page, summary.ObjectSize,
            (amplitude.Png, $"Amplitude, {Greys(amplitude.Black, amplitude.White)}"),
            (phase.Png, $"Phase in radians, {Greys(phase.Black, phase.White)}"));

        page.Heading("Probe");
        (Complex[] probe, int height, int width) =
            (summary.Result.Probe.ToArray(), summary.Source.Height, summary.Source.Width);
        ImageSection.AddPictures(
            page, (height, width),
            (Pictures.Magnitude(probe, height, width),
                $"Amplitude, from black at 0 to white at {Words.Brief(probe.Max(Complex.Abs))}"),
            (Pictures.Phase(probe, height, width), "Phase: red at 0, green at 2π/3, cyan at π, blue at −2π/3"));

        AddMisfits(page, summary);
        return Encoding.UTF8.GetBytes(page.ToString());
    }

    private static void AddMisfits(HtmlPage page, ScanSummary summary)
    {
        page.Heading("Misfit");
        page.Paragraph(
            "‖√model − √counts‖/‖√counts‖. A frame far above the rest has a wrong position, exposure or pattern. "
            + "Without a guess at the probe, the first passes try several.");
        ChartPoint[] frames =
            [.. summary.Result.FrameMisfits.ToArray().Select((misfit, k) => new ChartPoint(k, misfit))];
        ChartPoint[] passes =
            [.. summary.Result.History.ToArray().Select((misfit, k) => new ChartPoint(k + 1, misfit))];
        page.Charts(
            new Chart(
                "Misfit of each frame", new("frame") { IsWhole = true }, new("", Minimum: 0),
                [new(null, Thinning.Envelope(frames, MostPoints), SeriesStyle.Points)]),
            new Chart(
                "Misfit in each pass", new("pass") { IsWhole = true }, new("", passes.Any(point => point.Y > 0)),
                [new(null, Thinning.Envelope(passes, MostPoints))]));
        double[] positions = summary.Positions;
        page.Table(
            ["Worst frames", "Row", "Column", "Misfit"],
            frames.OrderByDescending(point => point.Y).Take(WorstListed).Select(point => new[]
            {
                $"{point.X}", $"{positions[2 * (int)point.X]:0.##}", $"{positions[(2 * (int)point.X) + 1]:0.##}",
                double.IsFinite(point.Y) ? Words.Brief(point.Y) : "no counts",
            }));
    }
}
