using Qmr.Cli.Printing;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

internal enum Verdict
{
    Reproduced,
    NotReproduced,
    Undecided,
    NotMeasured,
}

internal sealed record Finding(Verdict Verdict, string Evidence)
{
    public Finding(bool holds, string evidence)
        : this(holds ? Verdict.Reproduced : Verdict.NotReproduced, evidence)
    {
    }
}

/// <summary>
/// Something the paper says, the rule it is judged by, and the experiment that the rule is applied to.
/// </summary>
internal sealed record Claim(string Statement, string Rule, ExperimentKind Source, Func<Results, Finding> Test)
{
    public Finding Judge(IEnumerable<Results> all) =>
        all.FirstOrDefault(results => results.Experiment.Kind == Source && results.Rounds > 0) is { } source
            ? Test(source)
            : new(Verdict.NotMeasured, $"Run the experiment '{Words.Name(Source)}'.");
}

/// <summary>The paper's claims. Each verdict follows from the log by its rule alone.</summary>
internal static class Claims
{
    public static readonly Claim[] All =
    [
        new(
            "The real noisy error is 4.3e-4/σ",
            "σ × GRNM's error, averaged over the sweep, is within 15% of that",
            ExperimentKind.Sigma,
            results => NoisyError(results, Ensemble.Real, 4.3e-4)),
        new(
            "The complex noisy error is 1.04e-3/σ",
            "the same, with ‖x‖² ≈ p",
            ExperimentKind.Sigma,
            results => NoisyError(results, Ensemble.Complex, 1.04e-3)),
        new(
            "Sub-Gaussian matrices give the errors of complex Gaussian ones",
            "those two averages are within 15%",
            ExperimentKind.Sigma,
            SubGaussianAgrees),
        new(
            "With noise, all methods reach the same error",
            "within 5% of GRNM's at every point",
            ExperimentKind.Sigma,
            Agree),
        new(
            "Without noise, GRNM's error is 1e-9 to 1e-8",
            "from 3e-10 to 3e-8 at σ = 1, in every ensemble",
            ExperimentKind.Sigma,
            results => NoiselessError(results, [Contender.Grnm], 3e-10, 3e-8)),
        new(
            "Without noise, the baselines' errors are near 1e-6",
            "from 1e-7 to 1e-5 at σ = 1, in every ensemble",
            ExperimentKind.Sigma,
            results => NoiselessError(results, Contender.Baselines, 1e-7, 1e-5)),
        new(
            "GRNM is faster than the baselines at every σ",
            "none is over 5% faster at any point",
            ExperimentKind.Sigma,
            Fastest),
        new("GRNM is faster than the baselines at every p", "the same", ExperimentKind.Size, Fastest),
        new(
            "GRNM succeeds at least as often as the baselines",
            "no baseline's 95% interval lies above GRNM's at any point, and none succeeds more in total",
            ExperimentKind.Success,
            Leads),
        new("The final error does not depend on ε_G", "the noisy errors are within 1%", ExperimentKind.Phases,
            SameError),
        new(
            "The start z/f(0) gives the table of phases",
            "every count is within 20%, or one iteration, of the published one",
            ExperimentKind.Phases,
            PhaseCounts),
        new(
            "The complex figures are for a signal of unit norm",
            "with ‖x‖ = 1, GRNM's noisy error is within 15% of 1.04e-3",
            ExperimentKind.Norm,
            UnitNorm),
    ];

    private static double[] ScaledErrors(Results results, Ensemble ensemble) =>
        [.. results.PointsOf(ensemble).Select(point => point.Sigma * results[point, true, Contender.Grnm].Error)];

    private static bool IsWithin(double share, double value, double target) => Math.Abs((value / target) - 1) <= share;

    private static string Range(IEnumerable<double> errors) =>
        $"{Labels.Error(errors.Min())} to {Labels.Error(errors.Max())}";

    private static string Place(Results results, Point point, bool noisy) =>
        $"{Labels.Of(point.Ensemble, noisy)}, {Labels.Axis(results.Experiment.Kind)} = {point.X}";

    // Each baseline beside GRNM, at every point and noise level.
    private static IEnumerable<(Contender Method, string Place, Sample Rival, Sample Grnm)> Duels(Results results) =>
        from cell in results.Cells
        where Contender.Baselines.Contains(cell.Method)
        select (
            cell.Method,
            Place(results, cell.Point, cell.Noisy),
            results[cell.Point, cell.Noisy, cell.Method],
            results[cell.Point, cell.Noisy, Contender.Grnm]);

    private static Finding NoisyError(Results results, Ensemble ensemble, double published)
    {
        double[] errors = ScaledErrors(results, ensemble);
        return new(
            IsWithin(0.15, errors.Average(), published), $"{Labels.Error(errors.Average())}; by σ, {Range(errors)}.");
    }

    private static Finding SubGaussianAgrees(Results results)
    {
        double sub = ScaledErrors(results, Ensemble.SubGaussian).Average();
        double gaussian = ScaledErrors(results, Ensemble.Complex).Average();
        return new(IsWithin(0.15, sub, gaussian), $"{Labels.Error(sub)} and {Labels.Error(gaussian)}.");
    }

    private static Finding Agree(Results results)
    {
        var worst = results.Cells.Where(cell => cell.Noisy)
            .Select(cell => (cell.Point, cell.Method, Gap: Math.Abs(
                (results[cell.Point, true, cell.Method].Error / results[cell.Point, true, Contender.Grnm].Error) - 1)))
            .MaxBy(cell => cell.Gap);
        return new(
            worst.Gap <= 0.05,
            $"The widest gap is {100 * worst.Gap:F1}%, for {worst.Method.Title} ({Place(results, worst.Point, true)}).");
    }

    private static Finding NoiselessError(Results results, Contender[] methods, double least, double most)
    {
        Point[] points = [.. results.Experiment.Points.Where(point => point.Sigma == 1)];
        double[] Errors(Contender method) => [.. points.Select(point => results[point, false, method].Error)];
        return new(
            methods.SelectMany(Errors).All(error => error >= least && error <= most),
            string.Join("; ", methods.Select(method => $"{method.Title} {Range(Errors(method))}")) + ".");
    }

    private static Finding Fastest(Results results)
    {
        const double Faster = 1 / 1.05;
        var ratios = Duels(results).ToLookup(duel => duel.Method.Title, duel => duel.Rival.Seconds / duel.Grnm.Seconds);
        return new(
            ratios.All(method => method.Min() >= Faster),
            "Times as long as GRNM: " + string.Join("; ", ratios.Select(Describe)) + ".");

        static string Describe(IGrouping<string, double> method) =>
            $"{method.Key} {method.Min():0.0#} to {method.Max():0.0#}"
            + (method.Count(ratio => ratio < Faster) is > 0 and int wins
                ? $", beating it at {wins} of {method.Count()} points"
                : "");
    }

    private static Finding Leads(Results results)
    {
        var duels = Duels(results).ToArray();
        var methods = duels.ToLookup(duel => duel.Method.Title);
        var losses = duels.Where(duel => duel.Rival.Interval.Low > duel.Grnm.Interval.High).ToArray();
        int grnm = methods.First().Sum(duel => duel.Grnm.Successes);
        int trials = methods.First().Sum(duel => duel.Grnm.Count);
        string totals = $"Successes in {trials} trials: GRNM {grnm}, "
            + string.Join(", ", methods.Select(method => $"{method.Key} {method.Sum(duel => duel.Rival.Successes)}"))
            + ".";
        if (losses.Length == 0)
        {
            bool leads = methods.All(method => method.Sum(duel => duel.Rival.Successes) <= grnm);
            return new(leads ? Verdict.Reproduced : Verdict.Undecided, totals);
        }

        var worst = losses.MaxBy(duel => duel.Rival.Rate - duel.Grnm.Rate);
        return new(
            holds: false,
            $"{totals} The widest gap is {Labels.Percent(worst.Rival.Rate)} for {worst.Method.Title} against "
            + $"{Labels.Percent(worst.Grnm.Rate)} ({worst.Place}).");
    }

    private static Finding SameError(Results results)
    {
        double[] errors = [.. results.Experiment.Points.Select(point => results[point, true, Contender.Grnm].Error)];
        return new(IsWithin(0.01, errors.Max(), errors.Min()), $"{Range(errors)}.");
    }

    private static Finding PhaseCounts(Results results)
    {
        var cells = (
            from cell in results.Cells
            where cell.Method == Contender.Grnm
            let ours = results[cell.Point, cell.Noisy, cell.Method].Iterations
            let theirs = Published.Iterations(cell.Point.X, cell.Noisy)
            let miss = Math.Max(Miss(ours.First, theirs.First), Miss(ours.Second, theirs.Second))
            select (cell.Point, cell.Noisy, ours, theirs, Miss: miss)).ToArray();
        var worst = cells.MaxBy(cell => cell.Miss);
        return new(
            worst.Miss <= 1,
            $"{cells.Count(cell => cell.Miss <= 1)} of {cells.Length} entries agree. "
            + $"The furthest ({Place(results, worst.Point, worst.Noisy)}) is {Labels.Iterations(worst.ours)} "
            + $"against {Labels.Iterations(worst.theirs)}; a start n times smaller gives "
            + $"{Labels.Iterations(results[worst.Point, worst.Noisy, Contender.SmallStart].Iterations)}.");

        static double Miss(double ours, double theirs) => Math.Abs(ours - theirs) / Math.Max(0.2 * theirs, 1);
    }

    private static Finding UnitNorm(Results results)
    {
        double published = Published.GrnmError(Ensemble.Complex, noisy: true, sigma: 1);
        Point[] points = results.Experiment.Points;
        double Error(Point point) => results[point, true, Contender.Grnm].Error;
        return new(
            IsWithin(0.15, Error(points[0]), published),
            string.Join(", ", points.Select(point => $"{Labels.Error(Error(point))} at ‖x‖² = {point.X}"))
            + $". At the rate 1/‖x‖², the published error belongs to ‖x‖² ≈ {points[1].X * Error(points[1]) / published:F0}.");
    }
}
