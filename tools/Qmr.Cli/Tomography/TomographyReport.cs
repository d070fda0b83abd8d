using System.Text;
using Qmr.Cli.Charts;
using Qmr.Cli.Output;
using Qmr.Cli.Printing;
using Qmr.Cli.Reporting;
using Qmr.Fast.IO.Writing;

namespace Qmr.Cli.Tomography;

/// <summary>The page of --report: the verdict, the figures, ρ and its eigenvalues, and how the run was made.</summary>
internal static class TomographyReport
{
    // Smaller eigenvalues are zeros that the fit had no need to finish, and would stretch a logarithmic axis.
    private const double LeastShown = 1e-7;

    public static void Write(string path, TomographySummary summary)
    {
        var page = new HtmlPage($"qmr tomography: {Path.GetFileName(summary.Source)}", Report.Style);
        Verdict verdict = summary.Verdict;
        page.Markup(
            $"<div class=\"verdict {Words.Name(verdict.Trust)}\"><strong>{HtmlPage.Escape(verdict.Headline)}</strong> "
            + $"{HtmlPage.Escape(verdict.Detail)}</div>");
        if (summary.Warnings.Any())
        {
            page.List(summary.Warnings.Select(warning => $"{warning.Message} [{warning.Code}]"));
        }

        page.Table([],
            summary.Figures.Select(row => new[] { row[0], row[1].Replace(" +/- ", " ± ", StringComparison.Ordinal) }));
        page.Heading("The density matrix");
        var picture = new DensityPicture(summary.Estimate.Density, summary.Estimate.Dimension);
        page.Markup($"<div class=\"charts\">{picture.Draw("Real part of ρ", entry => entry.Real)}\n"
            + $"{picture.Draw("Imaginary part of ρ", entry => entry.Imaginary)}</div>");
        page.Paragraph(picture.Caption);

        page.Heading("Eigenvalues");
        ChartPoint[] values =
            [.. summary.Estimate.Eigenvalues.ToArray().Select((value, k) => new ChartPoint(k + 1, value))];
        var place = new ChartAxis("place", Minimum: 0, Maximum: values.Length + 1) { IsWhole = true };
        page.Charts(
            new Chart(
                "Eigenvalues of ρ", place, new("eigenvalue", Minimum: 0), [new(null, values, SeriesStyle.Points)]),
            new Chart(
                "Those above zero, on a logarithmic scale",
                place,
                new("eigenvalue", IsLogarithmic: true),
                [new(null, Array.FindAll(values, point => point.Y > LeastShown), SeriesStyle.Points)]));

        page.Heading("The run");
        page.Table([], [["input", summary.Source], .. summary.Run]);
        AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(page.ToString())));
    }
}
