using Qmr.Cli.Printing;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

internal enum ExperimentKind
{
    Phases,
    Norm,
    Sigma,
    Threshold,
    Success,
    Size,
}

/// <summary>One point of a sweep: the problems drawn there, and its place X on the sweep's axis.</summary>
internal sealed record Point(Ensemble Ensemble, double X, int P, int N)
{
    public double Sigma { get; init; } = 1;

    /// <summary>‖x‖, if it is fixed.</summary>
    public double? Norm { get; init; }

    /// <summary>GRNM's ε_G, if it is not the published default.</summary>
    public double? GradientTolerance { get; init; }
}

/// <summary>A method with its settings, under the name it has in the log and the title it has in a report.</summary>
internal sealed record Contender(string Name, string Title, SolverMethod Method, bool HasSmallStart = false)
{
    public static readonly Contender Auto = new("auto", "default", SolverMethod.Auto);
    public static readonly Contender Grnm = new("grnm", "GRNM", SolverMethod.Grnm);
    public static readonly Contender SmallStart = new("grnm-small-start", "GRNM, start ÷ n", SolverMethod.Grnm, true);

    public static readonly Contender[] Baselines =
    [
        new("wf", "WF", SolverMethod.WirtingerFlow),
        new("rwf", "RWF", SolverMethod.ReweightedWirtingerFlow),
        new("phaselift", "PhaseLift", SolverMethod.PhaseLift),
    ];

    public static readonly Contender[] All = [Auto, Grnm, .. Baselines];

    public SolverOptions Options(Point point, ulong seed) => new()
    {
        Method = Method,
        Seed = seed,
        Grnm = new() { GradientTolerance = point.GradientTolerance, StartScale = HasSmallStart ? 1.0 / point.N : 1 },
    };
}

/// <summary>
/// A sweep. One round of it solves a fresh problem at every point, with every method and noise level.
/// </summary>
internal sealed record Experiment(ExperimentKind Kind, int Trials, Point[] Points, Contender[] Methods)
{
    /// <summary>The standard deviation of the noise in the noisy problems.</summary>
    public const double Noise = 0.1;

    public static readonly Ensemble[] Ensembles = [Ensemble.Real, Ensemble.Complex, Ensemble.SubGaussian];

    public string Name => Words.Name(Kind);

    /// <summary>Whether it reports times, so that its solves must run alone.</summary>
    public bool IsTimed => Kind is ExperimentKind.Sigma or ExperimentKind.Size;

    /// <summary>Whether each problem is noisy: the same matrices serve both.</summary>
    public bool[] Noises => Kind == ExperimentKind.Threshold ? [false] : [false, true];

    /// <summary>
    /// The paper's sizes and trial counts, or a thinned version that keeps p = 100 where it has figures.
    /// </summary>
    public static Experiment Of(ExperimentKind kind, bool quick) => kind switch
    {
        ExperimentKind.Phases => new(kind, quick ? 5 : 100, PhasePoints(), [Contender.Grnm, Contender.SmallStart]),
        ExperimentKind.Norm => new(kind, quick ? 3 : 25, NormPoints(), [Contender.Auto, Contender.Grnm]),
        ExperimentKind.Sigma => new(kind, quick ? 1 : 100, SigmaPoints(step: quick ? 9 : 1), Contender.All),
        ExperimentKind.Threshold => new(kind, quick ? 3 : 100, ThresholdPoints(quick ? 50 : 100), [Contender.Auto]),
        ExperimentKind.Success => new(kind, quick ? 5 : 100, SuccessPoints(quick ? 20 : 100), Contender.All),
        _ => new(kind, quick ? 3 : 25, SizePoints(quick), Contender.All),
    };

    private static Point[] PhasePoints() => Sweep(
        [Ensemble.Real],
        _ => [.. Published.Phases.Select(row => row.Share)],
        (ensemble, share) => new(ensemble, share, 100, 400) { GradientTolerance = 100 * share });

    private static Point[] NormPoints() => Sweep(
        [Ensemble.Complex],
        _ => [1, 100, 200],
        (ensemble, squaredNorm) => new(ensemble, squaredNorm, 100, 400) { Norm = Math.Sqrt(squaredNorm) });

    private static Point[] SigmaPoints(int step) =>
        Sweep(
            Ensembles, _ => Steps(1, 10, step), (ensemble, sigma) => new(ensemble, sigma, 100, 400) { Sigma = sigma });

    private static Point[] ThresholdPoints(int p) => Sweep(
        [Ensemble.Real, Ensemble.Complex],
        ensemble => NearThreshold(ensemble == Ensemble.Real ? 1 : 2),
        (ensemble, ratio) => AtRatio(ensemble, ratio, p));

    private static Point[] SuccessPoints(int p) => Sweep(
        Ensembles,
        ensemble => ensemble == Ensemble.Real ? Steps(1, 2, 0.1) : Steps(1.5, 4, 0.25),
        (ensemble, ratio) => AtRatio(ensemble, ratio, p));

    private static Point[] SizePoints(bool quick) => Sweep(
        Ensembles,
        ensemble => quick ? Steps(20, 50, 10) : ensemble == Ensemble.Real ? Steps(100, 500, 50) : Steps(100, 250, 25),
        (ensemble, p) => new(ensemble, p, (int)p, 4 * (int)p));

    private static Point AtRatio(Ensemble ensemble, double ratio, int p) =>
        new(ensemble, ratio, p, (int)Math.Round(ratio * p));

    private static double[] NearThreshold(int least) =>
        [.. ((int[])[0, 2, 4, 6, 10, 14, 20, 30, 50]).Select(percent => ((100 * least) + percent) / 100.0)];

    private static double[] Steps(double first, double last, double step) =>
        [.. Enumerable.Range(0, (int)Math.Round((last - first) / step) + 1)
            .Select(k => Math.Round(first + (k * step), 6))];

    private static Point[] Sweep(
        Ensemble[] ensembles, Func<Ensemble, double[]> axis, Func<Ensemble, double, Point> at) =>
        [.. ensembles.SelectMany(ensemble => axis(ensemble).Select(x => at(ensemble, x)))];
}
