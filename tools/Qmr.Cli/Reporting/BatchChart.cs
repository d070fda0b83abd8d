using Qmr.Cli.Charts;
using Qmr.Cli.Output;

namespace Qmr.Cli.Reporting;

/// <summary>How well each problem of a batch was fitted, coloured by its verdict.</summary>
internal static class BatchChart
{
    private static readonly (Trust Trust, string Name, int Colour)[] Groups =
        [(Trust.Sound, "no fault found", 0), (Trust.Doubtful, "use with care", 4), (Trust.Unsound, "do not trust", 1)];

    public static Chart Of(SolveResult[] results, Verdict[] verdicts)
    {
        IEnumerable<ChartSeries> series = Groups
            .Select(
                group => new ChartSeries(group.Name, Points(group.Trust), SeriesStyle.Points) { Colour = group.Colour })
            .Where(group => group.Points.Count > 0);
        return new(
            "The fit of each problem", new("problem") { IsWhole = true }, new("relative residual", true), [.. series])
        {
            Width = 968,
        };

        // The axis is logarithmic, so the thinning is too, and an exact fit is drawn at the level of rounding.
        ChartPoint[] Points(Trust trust) =>
        [
            .. Thinning.Scatter(results.Length, index => new(
                    index + 1,
                    verdicts[index].Trust == trust
                        ? Math.Log(Math.Max(results[index].RelativeResidual, 1e-17))
                        : double.NaN))
                .Select(point => point with { Y = Math.Exp(point.Y) }),
        ];
    }
}
