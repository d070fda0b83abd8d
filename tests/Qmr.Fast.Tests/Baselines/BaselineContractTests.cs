using System.Numerics;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Baselines;

/// <summary>What every solver promises, asked of each baseline.</summary>
public class BaselineContractTests
{
    public static TheoryData<SolverMethod> Methods =>
        [SolverMethod.WirtingerFlow, SolverMethod.ReweightedWirtingerFlow, SolverMethod.PhaseLift];

    [Theory]
    [MemberData(nameof(Methods))]
    public void RecoversDenseProblemsAndReportsTheirTrueFigures(SolverMethod method)
    {
        foreach ((int p, bool isComplex, int rank) in new[] { (1, false, 1), (17, false, 1), (13, true, 1), (9, true, 2) })
        {
            PlainProblem problem = PlainProblem.Gaussian(p, 7 * p * rank, isComplex, seed: p, rank: rank);
            (SolveResult result, Complex[] x) = problem.Solve(new() { Method = method, Rank = rank });
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(problem.Error(x), 0, 3e-6);
            Assert.Equal(problem.Objective(x), result.Objective, (1e-5 * result.Objective) + 1e-26);
            Assert.Equal(problem.GradientNorm(x), result.GradientNorm, (1e-5 * result.GradientNorm) + 1e-13);

            (result, x) = problem.Solve(new() { Method = method, Rank = rank, Tolerance = 1e-12 });
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(problem.Error(x), 0, 1e-11);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void RecoversFromSensingRowsAndFactors(SolverMethod method)
    {
        const int P = 12, N = 96;
        var random = new Random(3);
        Complex[] truth = PlainProblem.RandomVector(random, P, isComplex: true);
        foreach (int height in new[] { 1, 3 })
        {
            Complex[] rows = PlainProblem.RandomVector(random, N * height * P, isComplex: true), x = new Complex[P];
            double[] b = [.. rows.Chunk(P).Select(Intensity).Chunk(height).Select(parts => parts.Sum())];
            using Measurements a = height == 1 ? Measurements.Rows(rows, N, P) : Measurements.Factors(rows, N, height, P);
            using var solver = new QmrSolver(a, new() { Method = method });
            Assert.Equal(SolveStatus.Converged, solver.Solve(b, x).Status);
            Assert.InRange(Signal.RelativeError(truth, x), 0, 3e-6);
        }

        double Intensity(Complex[] row) => Math.Pow(row.Zip(truth, (a, v) => a * v).Aggregate(Complex.Add).Magnitude, 2);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void RecoversFromSparseMatrices(SolverMethod method)
    {
        const int P = 8, N = 80;
        PlainProblem problem = PlainProblem.Gaussian(P, N, isComplex: true, seed: 2);
        List<SparseEntry> entries = [];
        for (int index = 0; index < N * P * P; index++)
        {
            (int i, int j, int k) = (index / (P * P), index / P % P, index % P);
            problem[i, j, k] *= (i + j + k) % 3 == 0 ? 1 : 0;
            entries.Add(new(i, j, k, problem[i, j, k]));
        }

        using var a = Measurements.Sparse([.. entries.Where(entry => entry.Value != 0)], N, P, Field.Complex);
        using var solver = new QmrSolver(a, new() { Method = method });
        var x = new Complex[P];
        Assert.Equal(SolveStatus.Converged, solver.Solve(problem.Measure(problem.Truth), x).Status);
        Assert.InRange(problem.Error(x), 0, 3e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void IsIndifferentToTheScaleOfTheData(SolverMethod method)
    {
        foreach (double scale in new[] { 1e-120, 1e-3, 1e3, 1e6, 1e9, 1e30, 1e60, 1e120 })
        {
            PlainProblem problem = PlainProblem.Gaussian(10, 60, isComplex: true, seed: 4);
            problem = new([.. problem.Matrices.Select(a => a * scale)], 10, isComplex: true) { Truth = problem.Truth };
            problem.B = problem.Measure(problem.Truth);
            (SolveResult result, Complex[] x) = problem.Solve(new() { Method = method });
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(problem.Error(x), 0, 1e-5);
        }
    }

    [Theory]
    [InlineData(SolverMethod.WirtingerFlow)]
    [InlineData(SolverMethod.PhaseLift)]
    public void FindsTheWeightedLeastSquaresMinimum(SolverMethod method)
    {
        PlainProblem problem = PlainProblem.Gaussian(10, 70, isComplex: true, seed: 5, noise: 0.5);
        double[] sigma = [.. Enumerable.Range(0, 70).Select(i => i == 3 ? double.PositiveInfinity : 1 + (i % 3))];
        problem.B[3] = double.NaN;
        (SolveResult result, Complex[] x) = problem.Solve(new() { Method = method, Tolerance = 1e-11 }, sigma: sigma);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Signal.RelativeError(problem.Solve(sigma: sigma).X, x), 0, 1e-9);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void RefinesFromNearAndFarAndKeepsThePhase(SolverMethod method)
    {
        PlainProblem problem = PlainProblem.Gaussian(10, 70, isComplex: true, seed: 6);
        foreach (double size in new[] { 1e-6, 1, 1.01, 1e6 })
        {
            Complex[] start = [.. problem.Truth.Select(v => v * size * Complex.ImaginaryOne)];
            (SolveResult result, Complex[] x) = problem.Solve(new() { Method = method }, start);
            Assert.True(result.Status == SolveStatus.Converged, $"{size}: {result}");
            Assert.InRange(x.Zip(problem.Truth, (v, t) => (v - (t * Complex.ImaginaryOne)).Magnitude).Max(), 0, 1e-4);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void StopsAtLimitsAndShowsEveryIterate(SolverMethod method)
    {
        PlainProblem problem = PlainProblem.Gaussian(10, 60, isComplex: false, seed: 7);
        List<IterationInfo> seen = [];
        var options = new SolverOptions { Method = method, MaxIterations = 5 };
        (SolveResult result, Complex[] x) = problem.Solve(options with { Observer = seen.Add });

        Assert.Equal((SolveStatus.IterationLimit, 5), (result.Status, result.GradientIterations));
        Assert.Equal([0, 1, 2, 3, 4, 5], seen.Select(info => info.Iteration));
        Assert.True(seen[^1].Objective < seen[0].Objective);
        Assert.Equal(x, problem.Solve(options).X);
        Assert.Equal(SolveStatus.TimeLimit, problem.Solve(options with { TimeLimit = TimeSpan.Zero }).Result.Status);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void CallsZeroASolutionOnlyWhenItIsOne(SolverMethod method)
    {
        PlainProblem problem = PlainProblem.Gaussian(6, 40, isComplex: false, seed: 8);
        (SolveResult result, Complex[] x) = problem.Solve(new() { Method = method }, new Complex[6]);
        Assert.Equal(problem.Error(x) < 1e-5 ? SolveStatus.Converged : SolveStatus.Stalled, result.Status);

        problem.B = new double[40];
        (result, x) = problem.Solve(new() { Method = method });
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(new Complex[6], x);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void GivesTheSameBitsInABatchOnThreadsWithoutAllocating(SolverMethod method)
    {
        const int P = 30, N = 180;
        using Measurements a = new SyntheticProblem(Ensemble.Complex, N, P, seed: 9).Build(out double[] clean);
        double[] b = [.. Enumerable.Range(0, 3).SelectMany(k => clean.Select((value, i) => value + (k * Math.Sin(i))))];
        using var single = new QmrSolver(a, new() { Method = method });
        using var batch = new QmrSolver(a, new() { Method = method, Threads = 2, BatchWidth = 2 });
        Complex[] alone = new Complex[3 * P], together = new Complex[3 * P];

        long before = GC.GetAllocatedBytesForCurrentThread();
        single.Solve(b.AsSpan(0, N), alone.AsSpan(0, P));
        single.Solve(b.AsSpan(N, N), alone.AsSpan(P, P));
        single.Solve(b.AsSpan(2 * N, N), alone.AsSpan(2 * P, P));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

        batch.SolveBatch(b, together, new SolveResult[3]);
        Assert.Equal(alone, together);
    }
}
