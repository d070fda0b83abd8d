namespace Qmr.Cli.Charts;

/// <summary>A plot of series over two axes, as data. <see cref="SvgChart"/> draws it.</summary>
internal sealed record Chart(string Title, ChartAxis X, ChartAxis Y, IReadOnlyList<ChartSeries> Series)
{
    public int Width { get; init; } = 480;

    public int Height { get; init; } = 340;
}

/// <summary>An axis. A limit that is not given follows the data.</summary>
internal sealed record ChartAxis(
    string Title, bool IsLogarithmic = false, double? Minimum = null, double? Maximum = null)
{
    /// <summary>Puts ticks on whole numbers only, as suits a count or an index.</summary>
    public bool IsWhole { get; init; }
}

/// <summary>A point, with an optional interval for its y. One that its axes cannot show is left out.</summary>
internal readonly record struct ChartPoint(double X, double Y, double Low = double.NaN, double High = double.NaN);

internal enum SeriesStyle
{
    Line,
    Points,
    LineAndPoints,
    Dashed,
}

/// <summary>How the intervals of a series' points are drawn.</summary>
internal enum IntervalStyle
{
    Bars,
    Band,
}

/// <summary>Points drawn alike. A series without a name stays out of the legend.</summary>
internal sealed record ChartSeries(string? Name, IReadOnlyList<ChartPoint> Points, SeriesStyle Style = SeriesStyle.Line)
{
    public IntervalStyle Intervals { get; init; }

    /// <summary>Which colour and marker of the palette to use; by default, the series' position in its chart.</summary>
    public int? Colour { get; init; }
}
