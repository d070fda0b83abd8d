using Qmr.Cli.Charts;

namespace Qmr.Cli.Reporting;

/// <summary>Keeps plots small without changing their outline.</summary>
internal static class Thinning
{
    public const int MostPoints = 2500;

    /// <summary>
    /// One point from each occupied cell of a grid, which is the finest that leaves few enough. Unlike a sample, this
    /// keeps every point that stands apart.
    /// </summary>
    /// <param name="count">How many points there are.</param>
    /// <param name="pointAt">Gives each point. One that is not finite is dropped.</param>
    public static ChartPoint[] Scatter(int count, Func<int, ChartPoint> pointAt)
    {
        ChartPoint[] points =
            [.. Enumerable.Range(0, count).Select(pointAt)
                .Where(point => double.IsFinite(point.X) && double.IsFinite(point.Y))];
        if (points.Length <= MostPoints)
        {
            return points;
        }

        Func<double, double> across = Share(points.Select(point => point.X));
        Func<double, double> up = Share(points.Select(point => point.Y));
        for (int cells = 256; points.Length > MostPoints; cells = cells * 7 / 8)
        {
            points =
                [.. points.DistinctBy(point => ((int)(across(point.X) * cells) << 16) + (int)(up(point.Y) * cells))];
        }

        return points;
    }

    /// <summary>
    /// Of each run of neighbours, the points that reach lowest and highest, their intervals included.
    /// </summary>
    public static ChartPoint[] Envelope(ChartPoint[] points, int most) => points.Length <= most
        ? points
        :
        [
            .. points.Chunk((int)Math.Ceiling(2.0 * points.Length / most))
                .SelectMany(run => new[]
                {
                    run.MinBy(point => double.MinNumber(point.Y, point.Low)),
                    run.MaxBy(point => double.MaxNumber(point.Y, point.High)),
                })
                .Prepend(points[0]).Append(points[^1]).Distinct().OrderBy(point => point.X),
        ];

    private static Func<double, double> Share(IEnumerable<double> values)
    {
        // Halving keeps the width finite.
        double low = values.Min() / 2, width = (values.Max() / 2) - low;
        return value => width > 0 ? ((value / 2) - low) / width : 0;
    }
}
