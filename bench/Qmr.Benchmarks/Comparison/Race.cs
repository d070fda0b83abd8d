using System.Numerics;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Problems;
using Qmr.Fast;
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
        Scoreboard[] boards = Array.ConvertAll(contest.Threads, _ => new Scoreboard());
        for (int seed = 1; seed <= contest.Seeds; seed++)
        {
            using Instance instance = contest.Create((ulong)seed);
            using var folder = new TemporaryFolder();
            instance.Save(folder.Root);
            foreach ((int threads, Scoreboard board) in contest.Threads.Zip(boards))
            {
                RunProblem(contest, new Heat(instance, folder.Root, seed, threads), board);
                Peers(threads).Unload();
            }
        }

        return [.. contest.Threads.Zip(boards, (threads, board) =>
            new Standing(contest.Title, threads, contest.Seeds, Array.ConvertAll(contest.Entrants, board.ScoreOf)))];
    }

    public void Dispose()
    {
        foreach (PeerProcess peer in _peers.Values)
        {
            peer.Dispose();
        }
    }

    private static (double, Complex[]) TimeOurs(Solving solving, bool settle)
    {
        if (settle)
        {
            Timing.Settle(solving.Run);
        }

        return (Timing.Burst(solving.Run), solving.X);
    }

    private void RunProblem(Case contest, Heat heat, Scoreboard board)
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
                    v => board.ShouldRun(solver, v)))
                {
                    Thread.Sleep(heat.Threads > 1 ? PauseMilliseconds : 0);
                    try
                    {
                        (double seconds, Complex[] x) = solver switch
                        {
                            Solvers.Ours or Solvers.OurGrnm =>
                                TimeOurs(solver == Solvers.Ours ? ours : ourGrnm!, settle: heat.Seed == 1 && round == 0),
                            Solvers.MathNet =>
                                TimeMathNet(mathNet ??= new((GaussianInstance)heat.Instance, heat.Threads)),
                            _ => Peers(heat.Threads).Run(variant, heat.Folder),
                        };
                        board.Add(new(
                            solver, variant, heat.Seed, round, seconds, Signal.RelativeError(heat.Instance.Answer, x)));
                    }
                    catch (Exception e) when (e is BenchmarkException or IOException)
                    {
                        Console.Error.WriteLine($"{solver} cannot run {contest.Name}: {e.Message}");
                        board.ReportMissing(solver, e.Message);
                    }
                }
            }
        }
    }

    private (double, Complex[]) TimeMathNet(MathNetPeer peer)
    {
        if (!_mathNetHasSettled)
        {
            using GaussianInstance real = new(Ensemble.Real, 12), complex = new(Ensemble.Complex, 12);
            Timing.Settle((Action)new MathNetPeer(real, 1).Run + new MathNetPeer(complex, 1).Run);
            _mathNetHasSettled = true;
        }

        return (Timing.Burst(peer.Run), peer.X);
    }

    private PeerProcess Peers(int threads) =>
        _peers.TryGetValue(threads, out PeerProcess? peer) ? peer : _peers[threads] = new(settings.Python, threads);

    private sealed record Heat(Instance Instance, string Folder, int Seed, int Threads);
}
