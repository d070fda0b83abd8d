using System.Numerics;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Sparse;

public class SparseSolveTests
{
    public static MatrixTheoryData<bool, int> Shapes => new([false, true], [1, 2]);

    [Theory]
    [MemberData(nameof(Shapes))]
    public void TheDefaultMethodGivesTheDenseAnswer(bool isComplex, int rank)
    {
        for (int seed = 0; seed < 12; seed++)
        {
            (int p, int wide) = seed < 10 ? (12, 0) : (50, 2);
            var problem =
                SparseProblem.Random(p, 12 * p * rank, isComplex, seed, rank, wide: wide, noise: seed % 2 * 0.05);
            var options = new SolverOptions { Rank = rank };
            (SolveResult result, Complex[] x) = problem.Solve(options);

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(problem.Plain.Error(x), 0, seed % 2 == 0 ? 1e-10 : 0.02);
            Assert.InRange(Signal.RelativeError(problem.Plain.Solve(options).X, x, rank), 0, 1e-9);
        }
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void ThePublishedMethodTakesTheDenseSteps(bool isComplex, int rank)
    {
        var problem = SparseProblem.Random(12, 150 * rank, isComplex, seed: 1, rank, noise: 0.05);
        var options = new SolverOptions { Rank = rank, Method = SolverMethod.Grnm };
        (SolveResult result, Complex[] x) = problem.Solve(options);
        (SolveResult expected, Complex[] dense) = problem.Plain.Solve(options);

        Assert.Equal(
            (SolveStatus.Converged, expected.GradientIterations, expected.NewtonIterations),
            (result.Status, result.GradientIterations, result.NewtonIterations));
        Assert.InRange(Signal.RelativeError(dense, x, rank), 0, 1e-11);
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void EachIslandIsSolvedEvenWhenWeightsMakeIt(bool isComplex, int rank)
    {
        const int P = 18, Islands = 3;
        var apart = SparseProblem.Random(P, 240 * rank, isComplex, seed: 2, rank, Islands);
        int n = apart.Plain.N;
        var joined = new SparseProblem(
            [.. apart.Entries, new(n, 0, 1, 1), new(n, 1, 2, 1)], n + 1, P, isComplex, rank, new Random(3), 0.01);
        Complex[] truth = joined.Plain.Truth, start = [.. truth.Select((v, j) => v + (0.1 * Math.Sin(j)))];
        double[] sigma = [.. Enumerable.Repeat(0.01, n), double.PositiveInfinity];
        (SolveResult result, Complex[] x) = joined.Solve(new SolverOptions { Rank = rank }, start, sigma);
        Complex[] dense = joined.Plain.Solve(new SolverOptions { Rank = rank }, start, sigma).X;

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(result.NewtonIterations, 1, 8);
        for (int island = 0; island < Islands; island++)
        {
            Complex[] Part(Complex[] v) => [.. v.Where((_, j) => j % Islands == island)];
            Assert.InRange(Signal.RelativeError(Part(truth), Part(x), rank), 0, 0.01);
            Assert.InRange(Signal.RelativeError(Part(dense), Part(x), rank), 0, 1e-8);
        }
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void DegreesOfFreedomAreTheSumOverTheIslands(bool isComplex, int rank)
    {
        const int P = 12, Islands = 3, N = 150;
        var problem = SparseProblem.Random(P, N, isComplex, seed: 2, rank, Islands, noise: 0.01);
        var alone = SparseProblem.Random(P / Islands, N / Islands, isComplex, seed: 2, rank);
        var options = new SolverOptions { Rank = rank };
        int each = alone.Solve(options, alone.Plain.Truth).Result.DegreesOfFreedom;

        // The nodes of an island whose measurements are all left out count for nothing.
        double[] sigma = [.. Enumerable.Range(0, N).Select(i => i % Islands == 0 ? double.PositiveInfinity : 0.01)];

        Assert.Equal(3 * each, problem.Solve(options, problem.Plain.Truth).Result.DegreesOfFreedom);
        Assert.Equal(2 * each, problem.Solve(options, problem.Plain.Truth, sigma).Result.DegreesOfFreedom);
    }

    [Theory]
    [InlineData(Loss.Huber, false)]
    [InlineData(Loss.Huber, true)]
    [InlineData(Loss.Cauchy, false)]
    [InlineData(Loss.Cauchy, true)]
    public void ARobustLossDoesNotStrandThePartOfXThatIsNotYetFitted(Loss loss, bool isComplex)
    {
        var problem = SparseProblem.Random(60, 400, isComplex, seed: 5);
        Complex[] start = [.. problem.Plain.Truth.Select((value, k) => k is 7 or 30 ? 1.1 * value : value)];

        (SolveResult result, Complex[] x) = problem.Solve(new SolverOptions { Loss = loss }, start);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(problem.Plain.Error(x), 0, 1e-10);
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void ASaddleIsLeft(bool isComplex, int rank)
    {
        // Every entry of XXᴴ is measured, of a diagonal matrix: its smaller eigenvectors are saddles, and so is zero.
        const int P = 4;
        IEnumerable<SparseEntry> entries = Enumerable.Range(0, P * P)
            .Select(i => new SparseEntry(
                i, i / P, i % P, i / P == i % P ? 1 : Math.Sqrt(2) * (i / P < i % P ? 1 : Complex.ImaginaryOne)));
        var problem = new SparseProblem(entries, P * P, P, isComplex, rank, new Random(1));
        problem.Plain.B = [16, 0, 0, 0, 0, 9, 0, 0, 0, 0, 4, 0, 0, 0, 0, 1];
        Complex[] saddle = [0, 0, 2, 0, 0, 0, 0, 1], best = [4, 0, 0, 0, 0, 3, 0, 0];
        foreach (Complex[] start in new[] { saddle[..(P * rank)], new Complex[P * rank] })
        {
            (SolveResult result, Complex[] x) = problem.Solve(new SolverOptions { Rank = rank }, start);
            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(Signal.RelativeError(best.AsSpan(0, P * rank), x, rank), 0, 1e-9);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TooHighARankStillFits(bool isComplex)
    {
        var problem = SparseProblem.Random(6, 150, isComplex, seed: 4, noise: 0.05);
        var options = new SolverOptions { Rank = 6 };
        (SolveResult result, _) = problem.Solve(options);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(1, result.Objective / problem.Plain.Solve(options).Result.Objective, 1e-9);
    }

    [Theory]
    [InlineData(1e-290, 1e-290)]
    [InlineData(1e290, 1e290)]
    [InlineData(1e-120, 1e140)]
    [InlineData(3e7, 1e-200)]
    public void ScaleDoesNotMatter(double matrixScale, double valueScale)
    {
        var problem = SparseProblem.Random(12, 120, isComplex: true, seed: 5, noise: 0.05);
        using var scaled = Measurements.Sparse(
            [.. problem.Entries.Select(e => e with { Value = e.Value * matrixScale })], 120, 12, Field.Complex);
        using var solver = new QmrSolver(scaled);
        var x = new Complex[12];
        SolveResult result = solver.Solve([.. problem.Plain.B.Select(b => b * valueScale)], x);
        (SolveResult expected, Complex[] unscaled) = problem.Solve();

        Assert.Equal((SolveStatus.Converged, expected.NewtonIterations), (result.Status, result.NewtonIterations));
        Assert.InRange(
            Signal.RelativeError(unscaled, [.. x.Select(v => v * Math.Sqrt(matrixScale / valueScale))]), 0, 1e-10);
    }

    [Theory]
    [InlineData(SolverMethod.Auto, 1)]
    [InlineData(SolverMethod.Auto, 2)]
    [InlineData(SolverMethod.Grnm, 1)]
    public void SolvingAllocatesNothingAndBatchesChangeNoBit(SolverMethod method, int rank)
    {
        var problem = SparseProblem.Random(50, 600 * rank, isComplex: true, seed: 6, rank, wide: 2, noise: 0.05);
        using Measurements measurements = problem.Build();
        var options = new SolverOptions { Method = method, Rank = rank, MaxIterations = 40 };
        using QmrSolver solver =
            new(measurements, options), batched = new(measurements, options with { BatchWidth = 2, Threads = 2 });
        double[] b = problem.Plain.B, both = [.. b.Select((v, i) => v + Math.Sin(i)), .. b];
        Complex[] x = new Complex[50 * rank], batch = new Complex[100 * rank];

        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(b, x);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);

        batched.SolveBatch(both, batch, new SolveResult[2]);
        Assert.Equal(x, batch[x.Length..]);
    }

    [Fact]
    public void AMeasurementOfEveryUnknownTakesLittleMemory()
    {
        // Differences of squares and products along a tree, and ‖x‖². Dense, the Newton matrix would take 6 GB.
        const int P = 20_000;
        Complex[] truth = [.. Enumerable.Range(0, P)
            .Select(k => Complex.FromPolarCoordinates(1 + (0.05 * Math.Sin(k)), 0.2 * Math.Cos(k)))];
        SparseEntry[] entries = [.. Enumerable.Range(0, P).SelectMany(k => new SparseEntry[]
        {
            new(3 * k, k, k, 1), new(3 * k, k / 2, k / 2, -1), new((3 * k) + 1, k, k / 2, 1),
            new((3 * k) + 2, k, k / 2, Complex.ImaginaryOne), new(3 * P, k, k, 1.0 / P),
        })];
        double[] b = new double[(3 * P) + 1];
        Array.ForEach(
            entries, e => b[e.Measurement] += (Complex.Conjugate(truth[e.Row]) * e.Value * truth[e.Column]).Real);
        using var measurements = Measurements.Sparse(entries, b.Length, P, Field.Complex);
        using var workspace = new Workspace(1);
        measurements.Matrices.CreateJacobian(workspace, new SolverOptions());
        Assert.InRange(workspace.Arena.Bytes, 0, 40 << 20);

        using var solver = new QmrSolver(measurements);
        var x = new Complex[P];
        Assert.Equal(SolveStatus.Converged, solver.Solve(b, x).Status);
        Assert.InRange(Signal.RelativeError(truth, x), 0, 1e-10);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void FullMatricesGivenAsEntriesAreSolved(bool isComplex)
    {
        var full = PlainProblem.Gaussian(50, 300, isComplex, seed: 7);
        var problem = new SparseProblem(
            full.Matrices.Select(
                (a, k) => new SparseEntry(k / 2500, k / 50 % 50, k % 50, a)), 300, 50, isComplex, 1, new Random(8));
        Assert.InRange(problem.Plain.Error(problem.Solve().X), 0, 1e-10);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 0)]
    [InlineData(true, 0.05)]
    public void AnEntryNeverMeasuredDoesNotDisturbTheRest(bool isComplex, double noise)
    {
        var problem = SparseProblem.Random(10, 120, isComplex, seed: 9, noise: noise);
        var padded = new SparseProblem(problem.Entries, 122, 12, isComplex, 1, new Random(0));
        padded.Plain.B = [.. problem.Plain.B, 0, 0];
        (SolveResult result, Complex[] x) = padded.Solve();

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Signal.RelativeError(problem.Solve().X, x.AsSpan(0, 10)), 0, 1e-9);
        Assert.All(x, v => Assert.InRange(v.Magnitude, 0, 10));
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void EmptyMatricesExplainNothing(bool isComplex, int rank)
    {
        var problem = new SparseProblem([new(0, 0, 1, 1), new(0, 1, 0, -1)], 3, 2, isComplex, rank, new Random(0));
        problem.Plain.B = [1, 2, 3];
        var options = new SolverOptions { Rank = rank };
        (SolveResult result, Complex[] x) = problem.Solve(options);

        Assert.Equal((problem.Plain.Solve(options).Result.Status, 1), (result.Status, result.RelativeResidual));
        Assert.All(x, v => Assert.True(Complex.IsFinite(v)));
    }

    [Theory]
    [InlineData(2, 0, 0, 1, "entries[1] is at [0, 0] of matrix 2; matrices run from 0 to 1.")]
    [InlineData(-1, 0, 0, 1, "entries[1] is at [0, 0] of matrix -1; matrices run from 0 to 1.")]
    [InlineData(0, 3, 0, 1, "entries[1] is at [3, 0] of matrix 0; rows and columns run from 0 to 2.")]
    [InlineData(0, 0, -1, 1, "entries[1] is at [0, -1] of matrix 0; rows and columns run from 0 to 2.")]
    [InlineData(1, 0, 2, double.NaN, "entries[1] is at [0, 2] of matrix 1; its value is not finite.")]
    [InlineData(
        0, 1, 1, 1e308, "entries[0] is at [1, 1] of matrix 0; the entries at that position overflow when summed.")]
    public void ABadEntryIsNamed(int measurement, int row, int column, double value, string message) =>
        Assert.StartsWith(message, Assert.Throws<ArgumentException>(
            () => Measurements.Sparse(
                [new(0, 1, 1, 1e308), new(measurement, row, column, value)], 2, 3, Field.Real)).Message);
}
