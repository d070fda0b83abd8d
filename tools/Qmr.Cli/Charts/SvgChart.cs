using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Qmr.Cli.Charts;

/// <summary>Draws a chart as one svg element, which serves as a file of its own or inline in a page.</summary>
internal static class SvgChart
{
    // Beyond these, the ranges and ticks of an axis overflow.
    private const double Largest = 1e150;
    private const double Smallest = 1e-150;
    private const int MostPointsWithLargeMarkers = 100;

    // Okabe and Ito's colours, which stay distinct for colour-blind readers.
    private static readonly (OxyColor Colour, MarkerType Marker)[] Palette =
    [
        (OxyColor.FromRgb(0x00, 0x72, 0xB2), MarkerType.Circle),
        (OxyColor.FromRgb(0xD5, 0x5E, 0x00), MarkerType.Square),
        (OxyColor.FromRgb(0x00, 0x9E, 0x73), MarkerType.Triangle),
        (OxyColor.FromRgb(0xCC, 0x79, 0xA7), MarkerType.Diamond),
        (OxyColor.FromRgb(0xE6, 0x9F, 0x00), MarkerType.Circle),
        (OxyColor.FromRgb(0x00, 0x00, 0x00), MarkerType.Square),
        (OxyColor.FromRgb(0x56, 0xB4, 0xE9), MarkerType.Triangle),
    ];

    /// <param name="chart">What to draw.</param>
    /// <param name="idPrefix">Starts every id. Ids are global to a page, so each of its charts needs its own.</param>
    public static string Render(Chart chart, string idPrefix = "chart")
    {
        var svg = XElement.Parse(
            SvgExporter.ExportToString(Model(chart), chart.Width, chart.Height, isDocument: false, new TextMeasurer()));
        svg.SetAttributeValue("viewBox", $"0 0 {chart.Width} {chart.Height}");
        svg.SetAttributeValue("role", "img");
        svg.AddFirst(new XElement(svg.Name.Namespace + "title", Printable(chart.Title)));
        foreach (XAttribute attribute in svg.Descendants().Attributes())
        {
            if (attribute.Name == "id")
            {
                attribute.Value = $"{idPrefix}-{attribute.Value}";
            }
            else if (attribute.Name == "clip-path")
            {
                attribute.Value = attribute.Value.Replace("url(#", $"url(#{idPrefix}-", StringComparison.Ordinal);
            }
        }

        return svg.ToString(SaveOptions.DisableFormatting);
    }

    private static PlotModel Model(Chart chart)
    {
        var model = new PlotModel
        {
            Title = Literal(chart.Title),
            TitleFontSize = 14,
            Background = OxyColors.White,
            Culture = CultureInfo.InvariantCulture,
            DefaultFont = "Helvetica, Arial, sans-serif",
            PlotAreaBorderColor = OxyColors.Gray,
            Padding = new OxyThickness(8, 8, 16, 8),
        };
        model.Legends.Add(new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.BottomCenter,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendItemSpacing = 8,
            LegendPadding = 2,
        });

        List<ChartPoint> shown = [];
        foreach ((int position, ChartSeries series) in chart.Series.Index())
        {
            ChartPoint[] points = [.. series.Points.Where(point => Shows(chart.X, point.X) && Shows(chart.Y, point.Y))];
            ChartPoint[] intervals =
                [.. points.Where(point => Shows(chart.Y, point.Low) && Shows(chart.Y, point.High))];
            (OxyColor colour, MarkerType marker) = Palette[(series.Colour ?? position) % Palette.Length];
            model.Series.Insert(
                0, series.Intervals == IntervalStyle.Band ? Band(intervals, colour) : Bars(intervals, colour));
            model.Series.Add(Curve(series, points, colour, marker));
            shown.AddRange(points);
        }

        model.Axes.Add(Scale(chart.X, AxisPosition.Bottom, [.. shown.Select(point => point.X)]));
        model.Axes.Add(Scale(
            chart.Y,
            AxisPosition.Left,
            [.. shown.SelectMany(point => new[] { point.Y, point.Low, point.High }).Where(y => Shows(chart.Y, y))]));
        return model;
    }

    private static bool Shows(ChartAxis axis, double value) =>
        Math.Abs(value) < Largest && (!axis.IsLogarithmic || value > Smallest);

    private static LineSeries Curve(ChartSeries series, ChartPoint[] points, OxyColor colour, MarkerType marker)
    {
        bool marked = series.Style is SeriesStyle.Points or SeriesStyle.LineAndPoints || points.Length == 1;
        var curve = new LineSeries
        {
            Title = series.Name is null ? null : Literal(series.Name),
            Color = colour,
            StrokeThickness = 1.5,
            LineStyle = series.Style switch
            {
                SeriesStyle.Points => LineStyle.None,
                SeriesStyle.Dashed => LineStyle.Dash,
                _ => LineStyle.Solid,
            },
            MarkerType = marked ? marker : MarkerType.None,
            MarkerFill = colour,
            MarkerSize = points.Length > MostPointsWithLargeMarkers ? 1.5 : 3,
        };
        curve.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Y)));
        return curve;
    }

    private static AreaSeries Band(ChartPoint[] points, OxyColor colour)
    {
        var band = new AreaSeries { Fill = OxyColor.FromAColor(28, colour), Color = OxyColors.Transparent };
        band.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Low)));
        band.Points2.AddRange(points.Select(point => new DataPoint(point.X, point.High)));
        return band;
    }

    private static LineSeries Bars(ChartPoint[] points, OxyColor colour)
    {
        var bars = new LineSeries { Color = OxyColor.FromAColor(150, colour), StrokeThickness = 1 };
        foreach (ChartPoint point in points)
        {
            bars.Points.AddRange([new(point.X, point.Low), new(point.X, point.High), DataPoint.Undefined]);
        }

        return bars;
    }

    private static Axis Scale(ChartAxis settings, AxisPosition position, double[] values)
    {
        // The range is padded, and never empty, in the coordinate that the axis is linear in.
        Func<double, double> forward = settings.IsLogarithmic ? Math.Log10 : value => value;
        Func<double, double> back = settings.IsLogarithmic ? double.Exp10 : value => value;
        double low = forward(values.DefaultIfEmpty(1).Min()), high = forward(values.DefaultIfEmpty(1).Max());
        double margin = settings.IsLogarithmic ? Math.Max(0.04 * (high - low), (1.1 - (high - low)) / 2)
            : high - low > Math.Max(1e-9 * Math.Abs(high), Smallest) ? 0.04 * (high - low)
            : Math.Abs(high) > Smallest ? 0.1 * Math.Abs(high) : 1;

        Axis axis = settings.IsLogarithmic ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = Literal(settings.Title);
        axis.Minimum = settings.Minimum ?? back(low - margin);
        axis.Maximum = settings.Maximum ?? back(high + margin);
        axis.MinimumMajorStep = settings.IsWhole ? 1 : 0;
        axis.IntervalLength = position == AxisPosition.Left ? 36 : 60;
        axis.AxisTitleDistance = 8;
        axis.MinorTickSize = 0;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.FromRgb(0xE8, 0xE8, 0xE8);
        axis.TicklineColor = OxyColors.Gray;
        axis.LabelFormatter = value => value.ToString(
            value == 0 || Math.Abs(value) is > 0.999e-3 and < 1e6 ? "G10" : "0.#######e0",
            CultureInfo.InvariantCulture);
        return axis;
    }

    // OxyPlot reads ^{ and _{ as the start of a superscript or subscript; a word joiner keeps them as text.
    private static string Literal(string text) => Printable(text).Replace("{", "\u2060{", StringComparison.Ordinal);

    private static string Printable(string text) => string.Concat(
        text.EnumerateRunes()
            .Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune.ToString() : " "));

    // OxyPlot's own widths are too narrow for the fonts that browsers pick, and it clips the legend to them.
    private sealed class TextMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(fontSize * text.Sum(letter => char.IsUpper(letter) ? 0.8 : 0.62), 1.2 * fontSize);
    }
}
