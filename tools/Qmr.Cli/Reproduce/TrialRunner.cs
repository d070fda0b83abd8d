using System.Collections.Concurrent;
using System.Diagnostics;
using System.Numerics;
using Qmr.Cli.Printing;
using Qmr.Fast.Runtime;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

/// <summary>
/// Runs the solves of an experiment that its log lacks, a round at a time, so that stopping early costs precision and
/// never a point. Every solve has one thread; where no time is reported, several run at once.
/// </summary>
internal sealed class TrialRunner(Experiment experiment, TrialLog log, ulong seed, int threads, Terminal terminal)
{
    // Beyond every stream that a synthetic problem draws from.
    private const ulong NoiseStream = 1UL << 50;

    private readonly Stopwatch _clock = new();
    private volatile string _position = "starting";

    /// <param name="rounds">The rounds that the log should hold.</param>
    /// <param name="timeLimit">After the first, no round begins unless it is likely to end within these seconds.</param>
    public void Run(int rounds, double timeLimit)
    {
        _clock.Restart();
        using var progress = new ProgressLine(terminal, () => $"{experiment.Name}: {_position}");
        Parallel.ForEach(
            Partitioner.Create(Problems(rounds, timeLimit), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = experiment.IsTimed ? 1 : threads },
            problem => Solve(problem.Point, problem.Round));
    }

    private IEnumerable<(Point Point, int Round)> Problems(int rounds, double timeLimit)
    {
        int begun = 0;
        for (int round = 1; round <= rounds; round++)
        {
            Point[] points = [.. experiment.Points.Where(point => Missing(point, round).Any())];
            if (begun > 0 && _clock.Elapsed.TotalSeconds * (begun + points.Length) / begun > timeLimit)
            {
                yield break;
            }

            if (points.Length > 0 && !terminal.ShowsProgress && int.IsPow2(round))
            {
                terminal.Error.WriteLine(
                    $"{experiment.Name}: trial {round} of {rounds} ({_clock.Elapsed.TotalSeconds:F0} s)");
            }

            foreach (Point point in points.TakeWhile(_ => !terminal.Interrupt.IsCancellationRequested))
            {
                _position = $"trial {round} of {rounds}, {Words.Name(point.Ensemble)}, p = {point.P}, n = {point.N}";
                begun++;
                yield return (point, round);
            }

            if (terminal.Interrupt.IsCancellationRequested)
            {
                yield break;
            }
        }
    }

    private IEnumerable<(Contender Method, TrialKey Key)> Missing(Point point, int round) =>
        from method in experiment.Methods
        from noisy in experiment.Noises
        let key = new TrialKey(experiment.Kind, point.Ensemble, point.X, noisy, method.Name, round)
        where log.Find(key) is null
        select (method, key);

    private void Solve(Point point, int round)
    {
        // Points that differ only in ε_G or ‖x‖ get the same draws, so that nothing else sets them apart.
        ulong[] identity =
        [
            (ulong)experiment.Kind, (ulong)point.Ensemble, (ulong)point.P, (ulong)point.N, (ulong)point.Sigma,
            (ulong)round,
        ];
        ulong problemSeed = identity.Aggregate(seed, (mixed, part) => new RandomStream(mixed, part).NextBits());
        var problem =
            new SyntheticProblem(point.Ensemble, point.N, point.P, problemSeed, point.Sigma, norm: point.Norm);
        using Measurements measurements = problem.Build(out double[] exact, experiment.IsTimed ? threads : 1);

        var random = new RandomStream(problemSeed, NoiseStream);
        double[] noisy = [.. exact.Select(value => value + (Experiment.Noise * random.NextNormal()))];
        ulong solverSeed = random.NextBits();
        foreach ((Contender method, TrialKey key) in Missing(point, round))
        {
            using var solver = new QmrSolver(measurements, method.Options(point, solverSeed));
            Trial trial = Time(key, solver, problem, key.Noisy ? noisy : exact);
            if (terminal.Interrupt.IsCancellationRequested)
            {
                return;
            }

            log.Append(trial);
        }
    }

    private Trial Time(TrialKey key, QmrSolver solver, SyntheticProblem problem, double[] b)
    {
        double[] real = new double[problem.RealTruth.Length];
        var complex = new Complex[problem.Dimension];
        bool isReal = problem.Field == Field.Real;
        if (experiment.IsTimed)
        {
            // A solve that stops at its start maps the solver's memory, and leaves the caches alike for every method.
            SolveOnce(new CancellationToken(canceled: true));
        }

        long started = Stopwatch.GetTimestamp();
        SolveResult result = SolveOnce(terminal.Interrupt);
        double seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        double error =
            isReal ? Signal.RelativeError(problem.RealTruth, real) : Signal.RelativeError(problem.Truth, complex);
        return new(key, Words.Name(result.Status), error, result.GradientIterations, result.NewtonIterations, seconds);

        SolveResult SolveOnce(CancellationToken token) =>
            isReal ? solver.Solve(b, real, token) : solver.Solve(b, complex, token);
    }
}
