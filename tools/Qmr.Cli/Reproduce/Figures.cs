using Qmr.Cli.Charts;
using Qmr.Cli.Printing;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

/// <summary>The plots of a sweep: a row per noise level, a chart per ensemble, and a curve per method.</summary>
internal static class Figures
{
    public static Figure[][] Success(Results results) => Grid(
        results,
        "rate",
        new ChartAxis("success, %", Minimum: -3, Maximum: 103),
        IntervalStyle.Band,
        (x, sample) => new(x, 100 * sample.Rate, 100 * sample.Interval.Low, 100 * sample.Interval.High));

    public static Figure[][] Errors(Results results) => Grid(
        results,
        "error",
        new ChartAxis("relative error", IsLogarithmic: true),
        IntervalStyle.Bars,
        (x, sample) => Quartiles(x, sample, trial => trial.Error),
        results.Experiment.Kind == ExperimentKind.Sigma ? PublishedErrors : null);

    public static Figure[][] Times(Results results) => Grid(
        results,
        "time",
        new ChartAxis("seconds", IsLogarithmic: true),
        IntervalStyle.Bars,
        (x, sample) => Quartiles(x, sample, trial => trial.Seconds));

    private static ChartPoint Quartiles(double x, Sample sample, Func<Trial, double> value) =>
        new(x, sample.Quantile(value, 0.5), sample.Quantile(value, 0.25), sample.Quantile(value, 0.75));

    private static ChartSeries PublishedErrors(Ensemble ensemble, bool noisy) => new(
        "paper's GRNM",
        [.. Enumerable.Range(1, 10)
            .Select(sigma => new ChartPoint(sigma, Published.GrnmError(ensemble, noisy, sigma)))],
        SeriesStyle.Points);

    private static Figure[][] Grid(
        Results results,
        string quantity,
        ChartAxis y,
        IntervalStyle intervals,
        Func<double, Sample, ChartPoint> plot,
        Func<Ensemble, bool, ChartSeries>? published = null)
    {
        Experiment experiment = results.Experiment;
        return [.. experiment.Noises.Select(noisy => results.Ensembles.Select(e => Draw(e, noisy)).ToArray())];

        Figure Draw(Ensemble ensemble, bool noisy)
        {
            IEnumerable<ChartSeries> curves =
                from method in experiment.Methods
                let points = results.PointsOf(ensemble).Select(point => plot(point.X, results[point, noisy, method]))
                select new ChartSeries(method.Title, [.. points], SeriesStyle.LineAndPoints) { Intervals = intervals };
            return new(
                $"{experiment.Name}-{quantity}-{Words.Name(ensemble)}-{Labels.Noise(noisy)}",
                new Chart(
                    $"{Labels.Of(ensemble, noisy)}, {Words.Counted(results.Rounds, "trial")}",
                    new ChartAxis(Labels.Axis(experiment.Kind), IsLogarithmic: experiment.Kind == ExperimentKind.Sigma),
                    y,
                    published is null ? [.. curves] : [.. curves, published(ensemble, noisy)]));
        }
    }
}
