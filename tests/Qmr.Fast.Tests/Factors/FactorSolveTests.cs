using System.Numerics;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Support;
using static Qmr.Fast.Tests.Factors.PlainFactors;

namespace Qmr.Fast.Tests.Factors;

public class FactorSolveTests
{
    [Theory]
    [InlineData(300, 30, 30)]
    [InlineData(250, 7, 4)]
    public void FewComplexGaussianRowsRecoverTheSignal(int n, int trials, int least)
    {
        int recovered = Enumerable.Range(0, trials).Count(seed =>
        {
            var problem = new SyntheticProblem(Ensemble.Rows, n, 100, (ulong)seed);
            using Measurements rows = problem.Build(out double[] b);
            return Signal.RelativeError(problem.Truth, Solve(rows, b).X) < 1e-9;
        });

        Assert.InRange(recovered, least, trials);
    }

    [Theory]
    [InlineData(false, Field.Real, 1, 1)]
    [InlineData(true, Field.Real, 1, 1)]
    [InlineData(true, Field.Complex, 4, 1)]
    [InlineData(false, Field.Real, 3, 2)]
    [InlineData(false, Field.Real, 1, 3)]
    [InlineData(true, Field.Complex, 1, 3)]
    public void SignalsAndLowRankMatricesAreRecovered(bool hasComplexEntries, Field field, int height, int rank)
    {
        for (int seed = 0; seed < 5; seed++)
        {
            var plain = new PlainFactors(p: 21, n: 105 * rank, height, hasComplexEntries, field, seed, rank);
            using Measurements measurements = height == 1 ? plain.AsRows() : plain.AsFactors();

            (SolveResult result, Complex[] x) = Solve(measurements, plain.Full.B, new() { Rank = rank });

            Assert.Equal(height == 1 ? MeasurementKind.Rows : MeasurementKind.Factors, measurements.Kind);
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(plain.Full.Error(x), 0, 1e-10);
        }
    }

    [Theory]
    [InlineData(SolverMethod.Auto, 1, 1e-9)]
    [InlineData(SolverMethod.Auto, 2, 1e-9)]
    [InlineData(SolverMethod.Grnm, 1, 1e-6)]
    [InlineData(SolverMethod.Grnm, 2, 1e-6)]
    public void EveryKindGivesOneAnswer(SolverMethod method, int rank, double tolerance)
    {
        foreach ((bool complexRows, Field field) in new[] { (false, Field.Real), (true, Field.Real), (true, Field.Complex) })
        {
            var plain = new PlainFactors(p: 9, n: 150, height: 1, complexRows, field, seed: 3, rank);
            double[] b = plain.Full.B = [.. plain.Full.B.Select((value, i) => value + (0.1 * Math.Sin(i * i)))];
            var options = new SolverOptions { Method = method, Rank = rank };
            Complex[] dense = plain.Full.Solve(options).X;
            Assert.InRange(plain.Full.Error(dense), 1e-5, 1e-2);

            foreach (Func<Measurements> build in new[] { plain.AsRows, plain.AsFactors, plain.AsSparse })
            {
                using Measurements measurements = build();
                (SolveResult result, Complex[] x) = Solve(measurements, b, options);
                Assert.Equal(SolveStatus.Converged, result.Status);
                Assert.InRange(Signal.RelativeError(dense, x, rank), 0, tolerance);
                Assert.Equal(1, result.Objective / plain.Full.Objective(x), 1e-8);
            }
        }
    }

    [Fact]
    public void NegativeIntensitiesAreFitByLeastSquares()
    {
        var plain = new PlainFactors(p: 20, n: 200, height: 1, true, Field.Complex, seed: 5);
        var random = new Random(1);
        double[] b = plain.Full.B = [.. plain.Full.B.Select(value => value + (6 * PlainProblem.Normal(random)))];
        using Measurements rows = plain.AsRows();

        (SolveResult result, Complex[] x) = Solve(rows, b);

        Assert.Contains(b, value => value < 0);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(plain.Full.Error(x), 0, 0.06);
        Assert.InRange(plain.Full.GradientNorm(x), 0, 1e-7);
    }

    [Theory]
    [InlineData(1e100, 1)]
    [InlineData(1e-100, 1)]
    [InlineData(1, 1e100)]
    [InlineData(1, 1e-100)]
    [InlineData(1e200, 1e-100)]
    [InlineData(1e-200, 1e100)]
    public void TheScaleOfTheDataDoesNotMatter(double ofRows, double ofSignal)
    {
        var plain = new PlainFactors(p: 12, n: 72, height: 1, true, Field.Complex, seed: 2);
        using var rows = Measurements.Rows([.. plain.Entries.Select(a => a * ofRows)], 72, 12);

        (SolveResult result, Complex[] x) = Solve(rows, [.. plain.Full.B.Select(b => b * Math.Pow(ofRows * ofSignal, 2))]);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(plain.Full.Error([.. x.Select(v => v / ofSignal)]), 0, 1e-10);
    }

    [Fact]
    public void RowsOfVeryDifferentSizesAndZeroRowsAreWeighted()
    {
        var plain = new PlainFactors(p: 12, n: 96, height: 1, true, Field.Complex, seed: 4);
        double[] sizes = [.. Enumerable.Range(0, 96).Select(i => i % 16 == 0 ? 0 : Math.Pow(10, (i % 7 * 8) - 24))];
        using var rows = Measurements.Rows([.. plain.Entries.Select((a, k) => a * sizes[k / 12])], 96, 12);
        double[] b = [.. plain.Full.B.Zip(sizes, (value, size) => value * size * size)];

        (SolveResult result, Complex[] x) = Solve(rows, b, sigma: [.. sizes.Select(size => size > 0 ? size * size : 1)]);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(plain.Full.Error(x), 0, 1e-10);
    }

    [Theory]
    [MemberData(nameof(Fields), MemberType = typeof(PlainFactors))]
    public void ThreadsChangeNoBit(bool hasComplexEntries, Field field)
    {
        var plain = new PlainFactors(p: 37, n: 700, height: 2, hasComplexEntries, field, seed: 6, rank: 2);
        double[] b = [.. plain.Full.B.Select((value, i) => value * (1 + (0.3 * Math.Sin(i * i))))];
        using Measurements factors = plain.AsFactors();
        foreach (LinearSolver linearSolver in Enum.GetValues<LinearSolver>().Skip(1))
        {
            var options = new SolverOptions { Rank = 2, MaxIterations = 8, LinearSolver = linearSolver };
            (SolveResult result, Complex[] x) = Solve(factors, b, options);
            (SolveResult sharedResult, Complex[] sharedX) = Solve(factors, b, options with { Threads = 3 });
            Assert.Equal(result, sharedResult);
            Assert.Equal(x, sharedX);
        }
    }

    [Theory]
    [InlineData(SolverMethod.Auto, 1)]
    [InlineData(SolverMethod.Auto, 2)]
    [InlineData(SolverMethod.Grnm, 1)]
    public void SolvingAllocatesNothingAndABatchAgrees(SolverMethod method, int threads)
    {
        using Measurements rows = new SyntheticProblem(Ensemble.Rows, 900, 70, seed: 1, noise: 9).Build(out double[] b);
        using var solver = new QmrSolver(rows, new() { Method = method, Threads = threads, BatchWidth = 2 });
        double[] batch = [.. b.Select(value => value + 1), .. b];
        (Complex[] x, Complex[] signals, SolveResult[] results) = (new Complex[70], new Complex[140], new SolveResult[2]);

        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = solver.Solve(b, x);
        solver.SolveBatch(batch, signals, results);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.Equal(0, allocated);
        Assert.Equal(result, results[1]);
        Assert.Equal(x, signals[70..]);
    }

    [Fact]
    public void BadInputIsNamed()
    {
        AssertRefused("rows has 5 entries; it must have 6", () => Measurements.Rows(new double[5], 3, 2));
        AssertRefused("factors has 6 entries; it must have 12", () => Measurements.Factors(new Complex[6], 3, 2, 2));
        AssertRefused("rows[1] is NaN", () => Measurements.Rows([Complex.One, new(0, double.NaN)], 2, 1));
        AssertRefused("height", () => Measurements.Factors(Array.Empty<double>(), 3, 0, 2));
        AssertRefused("count", () => Measurements.Rows(Array.Empty<double>(), 0, 2));
        AssertRefused("field", () => Measurements.Rows(new double[6], 3, 2, (Field)7));

        static void AssertRefused(string message, Func<Measurements> build) =>
            Assert.Contains(message, Assert.ThrowsAny<ArgumentException>(build).Message);
    }

    [Fact]
    public void RowsThatAreAllZeroExplainNothing()
    {
        using var rows = Measurements.Rows(new double[12], 4, 3);

        Assert.Equal(new Complex[3], Solve(rows, new double[4]).X);
        (SolveResult result, Complex[] x) = Solve(rows, [1, 2, 3, 4]);
        Assert.Equal(1, result.RelativeResidual, 1e-12);
        Assert.All(x, v => Assert.True(Complex.IsFinite(v)));
    }
}
