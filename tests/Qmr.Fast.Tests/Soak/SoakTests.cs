using System.Diagnostics;
using Qmr.Fast.Synthetic;

namespace Qmr.Fast.Tests.Soak;

/// <summary>These watch the whole process, so they run alone. QMR_SOAK=full gives them their full length.</summary>
[CollectionDefinition(DisableParallelization = true)]
public class RunsAlone;

[Collection(typeof(RunsAlone))]
public class SoakTests
{
    private const long MemorySlack = 40 << 20;

    private static readonly int Shortening = Environment.GetEnvironmentVariable("QMR_SOAK") == "full" ? 1 : 20;

    [Fact]
    public void ManySmallSolvesGiveOneAnswerInFlatMemory()
    {
        using Measurements measurements = new SyntheticProblem(Ensemble.Real, 32, 8, seed: 1).Build(out double[] b);
        using var solver = new QmrSolver(measurements);
        double[] x = new double[8];
        SolveResult first = solver.Solve(b, x);
        (long memory, _) = Footprint();
        int different = 0, solves = 1_000_000 / Shortening;

        long allocated = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 0; i < solves; i++)
        {
            SolveResult result = solver.Solve(b, x);
            different += result.Objective == first.Objective && result.Status == SolveStatus.Converged ? 0 : 1;
        }

        Assert.Equal((0, 0), (GC.GetAllocatedBytesForCurrentThread() - allocated, different));
        Assert.InRange(Footprint().Memory, 0, memory + MemorySlack);
    }

    // A cycle touches about half a megabyte, so a leak of either object would pass the slack several times over.
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void BuildingAndDroppingLeavesNoMemoryOrThreads(bool dispose)
    {
        var problem = new SyntheticProblem(Ensemble.Real, 120, 28, seed: 2);
        double[] matrices = new double[120 * 28 * 28], b = new double[120], x = new double[28];
        for (int i = 0; i < b.Length; i++)
        {
            problem.FillMatrix(i, matrices.AsSpan(i * 28 * 28));
            b[i] = problem.Measure(i, matrices.AsSpan(i * 28 * 28));
        }

        void Cycles(int count)
        {
            for (int i = 1; i <= count; i++)
            {
                var measurements = Measurements.Dense(matrices, 120, 28);
                var solver = new QmrSolver(measurements, new() { Threads = 2 });
                Assert.Equal(SolveStatus.Converged, solver.Solve(b, x).Status);
                if (dispose)
                {
                    measurements.Dispose();
                    solver.Dispose();
                }
                else if (i % 20 == 0)
                {
                    Collect();
                }
            }
        }

        Cycles(20);
        (long memory, int threads) = Footprint();
        Cycles(10_000 / Shortening);

        Assert.InRange(Footprint().Memory, 0, memory + MemorySlack);
        Assert.InRange(Footprint().Threads, 0, threads + 10);
    }

    [Fact]
    public void ManySolversShareMeasurementsAndSurviveCancellationAtRandomMoments()
    {
        var problem = new SyntheticProblem(Ensemble.Real, 160, 40, seed: 3);
        using Measurements measurements = problem.Build(out double[] b);
        using var reference = new QmrSolver(measurements);
        double[] expected = new double[40];
        reference.Solve(b, expected);
        int cancelled = 0;

        Parallel.For(0, 8, worker =>
        {
            using var solver = new QmrSolver(measurements, new() { Threads = 1 + (worker % 2) });
            (Random random, double[] x) = (new Random(worker), new double[40]);
            for (int i = 0; i < 1000 / Shortening; i++)
            {
                using var cancellation = new CancellationTokenSource();
                int spins = random.Next(3000);
                var canceller = new Thread(() =>
                {
                    Thread.SpinWait(spins);
                    cancellation.Cancel();
                });
                canceller.Start();
                if (i % 10 == 0)
                {
                    canceller.Join();
                }

                SolveStatus status = solver.Solve(b, x, cancellation.Token).Status;
                canceller.Join();

                Assert.True(status == SolveStatus.Cancelled ? x.All(double.IsFinite) : x.SequenceEqual(expected));
                Interlocked.Add(ref cancelled, status == SolveStatus.Cancelled ? 1 : 0);
                solver.Solve(b, x);
                Assert.Equal(expected, x);
            }
        });

        Assert.InRange(cancelled, 8, int.MaxValue);
    }

    [Fact]
    public void RacingCallsAndDisposalThrowOrGiveTheRightAnswer()
    {
        var problem = new SyntheticProblem(Ensemble.Real, 80, 20, seed: 4);
        for (int round = 0; round < 1000 / Shortening; round++)
        {
            Measurements measurements = problem.Build(out double[] b);
            var solver = new QmrSolver(measurements, new() { Threads = 1 + (round % 2) });
            int solved = 0;
            void SolveUntilDisposed()
            {
                double[] x = new double[20];
                Exception refusal;
                do
                {
                    refusal = Record.Exception(() => solver.Solve(b, x));
                    Assert.True(refusal is InvalidOperationException || Signal.RelativeError(problem.RealTruth, x) < 1e-10);
                    if (refusal is null && Interlocked.Increment(ref solved) == 5)
                    {
                        (round % 3 == 0 ? (IDisposable)measurements : solver).Dispose();
                    }
                }
                while (refusal is not ObjectDisposedException);
            }

            Parallel.Invoke(SolveUntilDisposed, SolveUntilDisposed);
            solver.Dispose();
            measurements.Dispose();
        }
    }

    private static void Collect()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
    }

    private static (long Memory, int Threads) Footprint()
    {
        Collect();
        GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        using var process = Process.GetCurrentProcess();
        return (process.WorkingSet64, process.Threads.Count);
    }
}
