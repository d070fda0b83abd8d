using Qmr.Cli.Printing;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

/// <summary>What the report shows of each experiment.</summary>
internal static class Sections
{
    private const string Spread = "Plots show medians and quartiles.";
    private const string Intervals = "Intervals are Wilson's, at 95%.";

    public static Section Of(Results results)
    {
        int p = results.Experiment.Points[0].P;
        string trials = $"{Words.Counted(results.Rounds, "trial")} per point";
        return results.Experiment.Kind switch
        {
            ExperimentKind.Phases =>
                new("Iterations per phase", $"Real, p = {p}, n = 4p, {trials}.", [Phases(results)], []),
            ExperimentKind.Norm =>
                new("The norm of the signal", $"Complex, p = {p}, n = 4p, {trials}.", [Norms(results)], []),
            ExperimentKind.Sigma => new(
                "Error and time against σ",
                $"p = {p}, n = 4p, {trials}. {Spread}",
                [AtUnitSigma(results), NoisyErrors(results)],
                [.. Figures.Errors(results), .. Figures.Times(results)]),
            ExperimentKind.Threshold => new(
                "Where the default stops recovering",
                $"p = {p}, {trials}. {Intervals} A typical x is determined only once n > p (real) or n > 2p − 1 (complex).",
                [Threshold(results)],
                Figures.Success(results)),
            ExperimentKind.Success => new(
                "Success against n/p",
                $"p = {p}, {trials}. {Intervals} The paper gives its curves only as plots.",
                [Needed(results)],
                Figures.Success(results)),
            _ => new(
                "Error and time against p",
                $"n = 4p, {trials}. {Spread}",
                [AtLargestSize(results)],
                [.. Figures.Errors(results), .. Figures.Times(results)]),
        };
    }

    private static TextTable Phases(Results results) => new(
        $"Mean iterations, phase I + phase II. The paper's errors are 1e-9 to 1e-8, "
        + $"and {Labels.Error(Published.NoisyPhaseError)} with noise.",
        ["", "ε_G/p", "published", "start z/f(0)", "start z/(n·f(0))", "error"],
        [
            .. from noisy in results.Experiment.Noises
               from point in results.Experiment.Points
               let printed = results[point, noisy, Contender.Grnm]
               select Row(
                   Labels.Noise(noisy),
                   $"{point.X}",
                   Labels.Iterations(Published.Iterations(point.X, noisy)),
                   Labels.Iterations(printed.Iterations),
                   Labels.Iterations(results[point, noisy, Contender.SmallStart].Iterations),
                   Labels.Error(printed.Error)),
        ]);

    private static TextTable Norms(Results results) => new(
        "Median error, and the share of trials that pass the paper's test of success.",
        ["", "‖x‖²", "published GRNM", .. results.Experiment.Methods.Select(method => method.Title)],
        [
            .. from noisy in results.Experiment.Noises
               from point in results.Experiment.Points
               let samples = results.Experiment.Methods.Select(method => results[point, noisy, method])
               select Row(
               [
                   Labels.Noise(noisy),
                   $"{point.X}",
                   point.X == 1 ? Labels.Error(Published.GrnmError(point.Ensemble, noisy, 1)) : "",
                   .. samples.Select(sample => $"{Labels.Error(sample.Error)} ({Labels.Percent(sample.Rate)})"),
               ]),
        ]);

    private static TextTable AtUnitSigma(Results results) => new(
        "Error (time) at σ = 1. The published times are from the authors' code and machine.",
        ["", "", .. Contender.All.Select(method => method.Title)],
        [
            .. from ensemble in results.Ensembles
               from noisy in results.Experiment.Noises
               let ours = ErrorsAndTimes(results, results.PointsOf(ensemble)[0], noisy)
               let theirs =
                   Published.AtUnitSigma(ensemble, noisy).Select(cell => ErrorAndTime(cell.Error, cell.Seconds))
               from row in new[]
               {
                   Row([Labels.Of(ensemble, noisy), "here", .. ours]), Row(["", "published", "", .. theirs]),
               }
               select row,
        ]);

    private static TextTable NoisyErrors(Results results) => new(
        "GRNM's noisy error.",
        ["σ", .. results.Ensembles.SelectMany(ensemble => Row(Labels.Of(ensemble), "published"))],
        [
            .. from points in results.Experiment.Points.GroupBy(point => point.X)
               select Row(
               [
                   $"{points.Key}",
                   .. points.SelectMany(point => Row(
                       Labels.Error(results[point, true, Contender.Grnm].Error),
                       Labels.Error(Published.GrnmError(point.Ensemble, noisy: true, (int)point.X)))),
               ]),
        ]);

    private static TextTable Threshold(Results results) => new(
        "Success without noise.",
        [.. results.Ensembles.SelectMany(ensemble => Row("n/p", Labels.Of(ensemble)))],
        [
            .. results.Ensembles.SelectMany(ensemble => results.PointsOf(ensemble).Index())
                .GroupBy(place => place.Index, place => place.Item)
                .Select(points => points.SelectMany(
                    point => Row($"{point.X}", Labels.Rate(results[point, false, Contender.Auto]))).ToArray()),
        ]);

    private static TextTable Needed(Results results) => PerMethod(
        results,
        "The least n/p from which on at least 90% of trials succeed.",
        (ensemble, noisy) =>
            from method in Contender.All
            let points = results.PointsOf(ensemble)
            let least = 1 + Array.FindLastIndex(points, point => results[point, noisy, method].Rate < 0.9)
            select least < points.Length ? $"{points[least].X}" : $"over {points[^1].X}");

    private static TextTable AtLargestSize(Results results) => PerMethod(
        results,
        $"Error (time) at p = {results.PointsOf(Ensemble.Real)[^1].P} (real) "
        + $"and {results.PointsOf(Ensemble.Complex)[^1].P} (complex).",
        (ensemble, noisy) => ErrorsAndTimes(results, results.PointsOf(ensemble)[^1], noisy));

    private static TextTable PerMethod(
        Results results, string caption, Func<Ensemble, bool, IEnumerable<string>> cells) => new(
        caption,
        ["", .. Contender.All.Select(method => method.Title)],
        [
            .. from ensemble in results.Ensembles
               from noisy in results.Experiment.Noises
               select Row([Labels.Of(ensemble, noisy), .. cells(ensemble, noisy)]),
        ]);

    private static IEnumerable<string> ErrorsAndTimes(Results results, Point point, bool noisy) =>
        from method in Contender.All
        let sample = results[point, noisy, method]
        select ErrorAndTime(sample.Error, sample.Seconds);

    private static string ErrorAndTime(double error, double seconds) =>
        $"{Labels.Error(error)} ({Words.Duration(seconds)})";

    private static string[] Row(params string[] cells) => cells;
}
