using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Qmr.Benchmarks.Comparison;

/// <summary>A line for each case, with a mark for how many times longer each peer takes.</summary>
internal static class ComparisonChart
{
    // Okabe and Ito's colours, which stay apart for colour-blind readers.
    private static readonly (string Solver, string Colour, MarkerType Shape)[] Styles =
    [
        (Solvers.NumPy, "#0072B2", MarkerType.Circle),
        (Solvers.SciPy, "#E69F00", MarkerType.Square),
        (Solvers.Ceres, "#009E73", MarkerType.Diamond),
        (Solvers.Tiny, "#F0E442", MarkerType.Diamond),
        (Solvers.MathNet, "#CC79A7", MarkerType.Triangle),
        (Solvers.Grnm, "#D55E00", MarkerType.Circle),
        (Solvers.Sparse, "#56B4E9", MarkerType.Square),
        (Solvers.SparseOrdered, "#000000", MarkerType.Triangle),
    ];

    public static string Svg(IReadOnlyList<Standing> lines)
    {
        double[] ratios = [1, .. lines.SelectMany(line => line.Scores).Select(score => score.Ratio ?? 1)];
        var model =
            new PlotModel { Background = OxyColors.White, DefaultFont = "Arial", PlotAreaBorderColor = OxyColors.Gray };
        model.PlotMargins = new OxyThickness(175, double.NaN, 15, double.NaN);

        // The exporter measures text in a narrower font than browsers draw it in.
        model.Padding = new OxyThickness(8, 8, 70, 8);
        model.Legends.Add(new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.RightTop,
            LegendLineSpacing = 8,
        });
        model.Axes.Add(new LogarithmicAxis
        {
            Position = AxisPosition.Bottom,
            Title = "Time of a repeated solve, as a multiple of Qmr.Fast's",
            AxisTitleDistance = 12,
            Minimum = ratios.Min() < 1 ? ratios.Min() / 1.3 : 1,
            Maximum = Math.Max(100, 1.5 * ratios.Max()),
            LabelFormatter = value => $"{value:0.##}×",
            MajorGridlineStyle = LineStyle.Solid,
            MinorGridlineStyle = LineStyle.Dot,
        });
        var cases = new CategoryAxis
        {
            Position = AxisPosition.Left,
            StartPosition = 1,
            EndPosition = 0,
            MajorGridlineStyle = LineStyle.Solid,
        };
        cases.Labels.AddRange(lines.Select(ComparisonText.Label));
        model.Axes.Add(cases);
        foreach ((string solver, string colour, MarkerType shape) in Styles)
        {
            var series = new ScatterSeries
            {
                Title = solver.Replace("`", ""),
                MarkerFill = OxyColor.Parse(colour),
                MarkerType = shape,
            };
            series.Points.AddRange(lines.SelectMany((line, index) => line.Scores
                .Where(score => score.Solver == solver && score.Ratio is not null)
                .Select(score => new ScatterPoint(score.Ratio!.Value, index))));
            if (series.Points.Count > 0)
            {
                model.Series.Add(series);
            }
        }

        return SvgExporter.ExportToString(model, 960, Math.Max(200, 80 + (30 * lines.Count)), isDocument: true) + "\n";
    }
}
