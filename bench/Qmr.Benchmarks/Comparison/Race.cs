using System.Diagnostics;
using System.Numerics;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Problems;
using Qmr.Fast;
using Qmr.Fast.IO;
using Qmr.Fast.Synthetic;

namespace Qmr.Benchmarks.Comparison;

/// <summary>Runs the entrants of a case in turns on each of its problems, and checks every answer.</summary>
internal sealed class Race(Settings settings) : IDisposable
{
    // Idle OpenBLAS threads spin for some tens of milliseconds, which would be charged to the next entrant.
    private const int PauseMilliseconds = 120;

    private readonly Dictionary<int, PeerProcess> _peers = [];
    private bool _mathNetHasSettled;

    public string Versions()
    {
        try
        {
            return $"{Peers(1).Versions()}, {MathNetPeer.Version}";
        }
        catch (Exception e) when (e is BenchmarkException or IOException)
        {
            return $"no Python peers ({e.Message}), {MathNetPeer.Version}";
        }
    }

    public Standing[] Run(Case contest)
    {
        Dictionary<(int Threads, Clock Clock), Scoreboard> boards = [];
        for (int seed = 1; seed <= contest.Seeds; seed++)
        {
            using Instance instance = contest.Create((ulong)seed);
            using var folder = new TemporaryFolder();
            instance.Save(folder.Root);
            foreach (int threads in contest.Threads)
            {
                // Arrays are packed on the caller's thread alone, so only repeated solves are raced on more.
                Clock[] clocks = threads > 1 ? [Clock.Repeated]
                    : instance.Measurements.Kind == MeasurementKind.Dense ? Enum.GetValues<Clock>()
                    : [Clock.Repeated, Clock.FromArrays];
                Array.ForEach(clocks, clock => boards.TryAdd((threads, clock), new()));
                Complex[] answer = instance.IsNoisy ? Peers(threads).FindOptimum(folder.Root) : instance.Answer;
                RunProblem(
                    contest,
                    new Heat(instance, answer, folder.Root, seed, threads),
                    clocks.ToDictionary(clock => clock, clock => boards[(threads, clock)]));
                Peers(threads).Unload();
            }

            instance.Dispose();
            GC.Collect();
        }

        return [.. boards.Select(board => new Standing(
            contest.Title,
            board.Key.Threads,
            contest.Seeds,
            [.. contest.Entrants.Where(solver => RunsOn(board.Key.Clock, solver)).Select(board.Value.ScoreOf)],
            board.Key.Clock))];
    }

    public void Dispose()
    {
        foreach (PeerProcess peer in _peers.Values)
        {
            peer.Dispose();
        }
    }

    private static bool RunsOn(Clock clock, string solver) =>
        clock == Clock.Repeated || solver is not (Solvers.Grnm or Solvers.OurGrnm);

    private static Attempt TimeOurs(Solving repeated, Heat heat, Clock clock, bool settle)
    {
        Attempt last = null!;
        Func<double> once = clock == Clock.Repeated
            ? () => Timing.Time(repeated.Run)
            : () => (last = FirstSolve(heat, clock)).Seconds;
        if (settle)
        {
            Timing.Settle(() => once());
        }
        else if (clock != Clock.Repeated)
        {
            // Memory that a virtual machine has not used lately is several times slower. NumPy gets the same turn.
            once();
        }

        double seconds = Timing.Burst(once);
        return new(seconds, clock == Clock.Repeated ? repeated.X : last.X);
    }

    // As for the peers, freeing the memory is not timed.
    private static Attempt FirstSolve(Heat heat, Clock clock)
    {
        Func<Measurements> pack = heat.Instance.Packer;
        long began = Stopwatch.GetTimestamp();
        using Problem? problem = clock == Clock.FromFile ? Instance.Load(heat.Folder) : null;
        using Measurements measurements = problem?.Measurements ?? pack();
        using var solving = new Solving(heat.Instance, measurements: measurements);
        solving.Run();
        return new(Timing.Since(began), solving.X);
    }

    private void RunProblem(Case contest, Heat heat, Dictionary<Clock, Scoreboard> boards)
    {
        using var ours = new Solving(heat.Instance, heat.Threads);
        using Solving? ourGrnm = contest.Entrants.Contains(Solvers.OurGrnm)
            ? new(heat.Instance, heat.Threads, SolverMethod.Grnm)
            : null;
        MathNetPeer? mathNet = null;
        for (int round = 0; round < contest.Rounds; round++)
        {
            foreach (string solver in contest.Entrants)
            {
                foreach (string variant in Solvers.PythonMethods(solver).DefaultIfEmpty("").Where(
                    v => boards[Clock.Repeated].ShouldRun(solver, v)))
                {
                    Thread.Sleep(heat.Threads > 1 ? PauseMilliseconds : 0);
                    try
                    {
                        RunLap(solver, variant, round);
                    }
                    catch (Exception e) when (e is BenchmarkException or IOException)
                    {
                        Console.Error.WriteLine($"{solver} cannot run {contest.Name}: {e.Message}");
                        boards.Values.ToList().ForEach(board => board.ReportMissing(solver, e.Message));
                    }
                }
            }
        }

        // A peer times its parts, so one solve serves all its clocks.
        void RunLap(string solver, string variant, int round)
        {
            Attempt? peer = !Solvers.IsPeer(solver) ? null
                : solver == Solvers.MathNet
                    ? TimeMathNet(mathNet ??= new((GaussianInstance)heat.Instance, heat.Threads))
                : Peers(heat.Threads).Run(variant, heat.Folder);
            foreach ((Clock clock, Scoreboard board) in boards.Where(board => RunsOn(board.Key, solver)))
            {
                bool isFirst = heat.Seed == 1 && round == 0;
                Attempt attempt = peer ?? TimeOurs(solver == Solvers.Ours ? ours : ourGrnm!, heat, clock, isFirst);
                double seconds = attempt.Seconds
                    + (clock == Clock.Repeated ? 0 : attempt.Setup)
                    + (clock == Clock.FromFile && peer is not null ? Peers(heat.Threads).LoadSeconds : 0);
                board.Add(
                    new(solver, variant, heat.Seed, round, seconds, Signal.RelativeError(heat.Answer, attempt.X)));
            }
        }
    }

    private Attempt TimeMathNet(MathNetPeer peer)
    {
        if (!_mathNetHasSettled)
        {
            using GaussianInstance real = new(Ensemble.Real, 12), complex = new(Ensemble.Complex, 12);
            Timing.Settle((Action)new MathNetPeer(real, 1).Run + new MathNetPeer(complex, 1).Run);
            _mathNetHasSettled = true;
        }

        return new(Timing.Burst(peer.Run), peer.X);
    }

    private PeerProcess Peers(int threads) =>
        _peers.TryGetValue(threads, out PeerProcess? peer) ? peer : _peers[threads] = new(settings.Python, threads);

    private sealed record Heat(Instance Instance, Complex[] Answer, string Folder, int Seed, int Threads);
}
