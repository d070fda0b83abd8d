using Qmr.Cli.Charts;
using Qmr.Cli.Output;

namespace Qmr.Cli.Reporting;

/// <summary>The objective and its gradient at each iterate, one start after another.</summary>
internal static class ConvergenceSection
{
    private const int MostPoints = 600;
    private const int MostMarked = 60;

    public static void Add(HtmlPage page, SolveResult result, IterationInfo[] iterates, Loss loss)
    {
        page.Paragraph(
            TextSummary.Outcome(result)
                + " Near a minimum the objective levels off, at the noise, and its gradient plunges."
            + (result.Starts > 1 ? " The starts are shown one after another; x comes from the best." : "")
            + loss switch
            {
                Loss.Squared => "",
                Loss.Huber or Loss.Cauchy =>
                    " A robust loss reweights the measurements as it goes, so the curves may jump.",
                _ => " The first steps smooth the loss, so the curves may jump.",
            });
        if (iterates.Length > 0)
        {
            page.Charts(
                Plot("Objective", iterates, iterate => iterate.Objective),
                Plot("Norm of the gradient", iterates, iterate => iterate.GradientNorm));
        }
    }

    private static Chart Plot(string title, IterationInfo[] iterates, Func<IterationInfo, double> measure)
    {
        ChartPoint[] points = [.. iterates.Select((iterate, step) => new ChartPoint(step, measure(iterate)))];
        ChartPoint[] starts = [.. points.Where((_, step) => iterates[step].Iteration == 0)];
        SeriesStyle style = points.Length <= MostMarked ? SeriesStyle.LineAndPoints : SeriesStyle.Line;
        List<ChartSeries> series = [new(null, Thinning.Envelope(points, MostPoints), style)];
        if (starts.Length > 1)
        {
            series.Add(new("a start", Thinning.Envelope(starts, MostPoints), SeriesStyle.Points) { Colour = 2 });
        }

        bool isLogarithmic = points.Any(point => point.Y > 0);
        return new(title, new("iterate") { IsWhole = true }, new("", isLogarithmic), series) { Height = 280 };
    }
}
