using System.Numerics;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Solvers;

public sealed class SolverContractTests : IDisposable
{
    private const int P = 45, N = 230;

    private readonly Measurements _measurements;
    private readonly double[] _b;
    private readonly Complex[] _x = new Complex[P];

    public SolverContractTests() =>
        _measurements = new SyntheticProblem(Ensemble.Complex, N, P, seed: 1, noise: 0.1).Build(out _b);

    public void Dispose() => _measurements.Dispose();

    [Theory]
    [InlineData(SolverMethod.Auto, Loss.Squared, 1)]
    [InlineData(SolverMethod.Auto, Loss.Cauchy, 2)]
    [InlineData(SolverMethod.Grnm, Loss.Squared, 2)]
    public void SolvingAllocatesNothing(SolverMethod method, Loss loss, int threads)
    {
        int seen = 0;
        using var cancellation = new CancellationTokenSource();
        using var solver = new QmrSolver(_measurements, new()
        {
            Method = method,
            Loss = loss,
            Threads = threads,
            BatchWidth = 2,
            TimeLimit = TimeSpan.FromHours(1),
            Observer = _ => seen++,
        });
        double[] sigma = [.. _b.Select(_ => 0.1)], batch = [.. _b, .. _b, .. _b];
        (Complex[] signals, SolveResult[] results) = (new Complex[3 * P], new SolveResult[3]);

        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(_b, _x, cancellation.Token);
        solver.SetStandardDeviations(sigma);
        solver.Refine(_b, _x, cancellation.Token);
        solver.SolveBatch(batch, signals, results, cancellation.Token);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.Equal(0, allocated);
        Assert.InRange(seen, 10, 10_000);
    }

    [Theory]
    [InlineData(SolverMethod.Auto)]
    [InlineData(SolverMethod.Grnm)]
    public void ThreadsAndBatchesChangeNoBitAndABadColumnFailsAlone(SolverMethod method)
    {
        double[][] columns = [.. Enumerable.Range(1, 7).Select(k => _b.Select((b, i) => (k * b) + (k * k * Math.Sin(i * k))).ToArray())];
        columns[2][5] = double.NaN;
        columns[4] = new double[N];
        using var alone = new QmrSolver(_measurements, new() { Method = method, MaxIterations = 60 });
        foreach ((int threads, int width) in new[] { (1, 3), (2, 1), (5, 8) })
        {
            using var solver = new QmrSolver(_measurements, new() { Method = method, MaxIterations = 60, Threads = threads, BatchWidth = width });
            (Complex[] signals, SolveResult[] results) = (new Complex[7 * P], new SolveResult[7]);

            solver.SolveBatch([.. columns.SelectMany(c => c)], signals, results);

            Assert.Equal(SolveStatus.NumericalFailure, results[2].Status);
            foreach (int k in new[] { 0, 1, 3, 4, 5, 6 })
            {
                Assert.Equal(alone.Solve(columns[k], _x), results[k]);
                Assert.Equal(_x, signals[(k * P)..((k + 1) * P)]);
            }
        }
    }

    [Fact]
    public void CancellationAndTheTimeLimitLeaveTheBestPoint()
    {
        using var cancellation = new CancellationTokenSource();
        var seen = new List<IterationInfo>();
        using var solver = new QmrSolver(_measurements, new()
        {
            Observer = i =>
            {
                seen.Add(i);
                if (i.Iteration == 2)
                {
                    cancellation.Cancel();
                }
            },
        });
        using var hurried = new QmrSolver(_measurements, new() { TimeLimit = TimeSpan.Zero });

        SolveResult result = solver.Solve(_b, _x, cancellation.Token);

        Assert.Equal((SolveStatus.Cancelled, 2), (result.Status, result.NewtonIterations));
        Assert.Equal(seen.Min(i => i.Objective), result.Objective);
        Assert.Equal(SolveStatus.TimeLimit, hurried.Solve(_b, _x).Status);
        Assert.Contains(_x, v => v != 0);
    }

    [Fact]
    public void MisuseThrowsAndNamesTheArgument()
    {
        using var solver = new QmrSolver(_measurements);
        Assert.Throws<ArgumentException>("b", () => solver.Solve(_b.AsSpan(1), _x));
        Assert.Throws<ArgumentException>("x", () => solver.Solve(_b, _x.AsSpan(1)));
        Assert.Throws<ArgumentException>("x", () => solver.Solve(_b, new double[2 * P]));
        Assert.Contains("b[3] is NaN", Assert.Throws<ArgumentException>(() => solver.Solve([.. _b[..3], double.NaN, .. _b[4..]], _x)).Message);
        Assert.Contains("x[44]", Assert.Throws<ArgumentException>(() => solver.Refine(_b, (Complex[])[.. _x[1..], new(0, double.NaN)])).Message);
        Assert.Contains("sigma[0] is 0", Assert.Throws<ArgumentException>(() => solver.SetStandardDeviations(new double[N])).Message);
        Assert.Throws<ArgumentOutOfRangeException>("Rank", () => new QmrSolver(_measurements, new() { Rank = P + 1 }));
        Assert.Throws<ArgumentOutOfRangeException>("NewtonShrink", () => new QmrSolver(_measurements, new() { Grnm = new() { NewtonShrink = 1 } }));
        Assert.Equal(SolveStatus.Converged, solver.Solve(_b, _x).Status);
    }

    [Fact]
    public void OverlappingCallsAndUseAfterDisposeThrow()
    {
        QmrSolver solver = null;
        Action during = () => solver.Solve(_b, new Complex[P]);
        solver = new QmrSolver(_measurements, new() { Observer = _ => during() });
        using var other = new QmrSolver(_measurements);
        Assert.Throws<InvalidOperationException>(() => solver.Solve(_b, _x));

        // Disposal in the middle of a solve takes effect when it ends.
        during = () =>
        {
            solver.Dispose();
            _measurements.Dispose();
        };
        Assert.Equal(SolveStatus.Converged, solver.Solve(_b, _x).Status);
        Assert.Throws<ObjectDisposedException>(() => solver.Solve(_b, _x));
        Assert.Throws<ObjectDisposedException>(() => other.Solve(_b, _x));
        Assert.Throws<ObjectDisposedException>(() => new QmrSolver(_measurements));
    }
}
