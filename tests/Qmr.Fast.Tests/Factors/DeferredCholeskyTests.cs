using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.Runtime;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Support;
using static Qmr.Fast.Tests.Factors.PlainFactors;

namespace Qmr.Fast.Tests.Factors;

/// <summary>Problems large enough for factors to defer the Gram matrix, against the dense kind, which never does.</summary>
public class DeferredCholeskyTests
{
    [Fact]
    public void CoarseProductsMatchPlainArithmeticAtEverySize()
    {
        using var workspace = new Workspace(2);
        for (int columns = 1; columns <= 70; columns++)
        {
            var random = new Random(columns);
            double[] Draw() => [.. Enumerable.Range(0, columns).Select(_ => PlainProblem.Normal(random))];
            double[][] plain = [.. Enumerable.Range(0, columns == 70 ? 1500 : 71 - columns).Select(_ => Draw())];
            var rows = new CoarseRows(workspace, plain.Length, columns);
            for (int at = 0; at < plain.Length * columns; at++)
            {
                rows.Matrix[at / columns, at % columns] = (float)plain[at / columns][at % columns];
            }

            double[] v = Draw(), product = new double[columns];
            double[] image = [.. plain.Select(r => r.Zip(v, (a, c) => a * c).Sum())];
            rows.MultiplyGram(3, v, product);

            double[] expected = [.. v.Select((_, j) => 3 * plain.Zip(image, (r, y) => r[j] * y).Sum())];
            Assert.All(product, (entry, j) => Assert.Equal(expected[j], entry, 1e-4 * plain.Length * columns));
            Assert.Equal(1, rows.SquaredNorm() / plain.Sum(r => r.Sum(a => a * a)), 1e-5);
        }
    }

    [Theory]
    [InlineData(Field.Complex, 64, 1, 0, Loss.Squared)]
    [InlineData(Field.Complex, 64, 1, 0.01, Loss.Squared)]
    [InlineData(Field.Complex, 64, 1, 0.2, Loss.Squared)]
    [InlineData(Field.Complex, 64, 1, 0.01, Loss.Huber)]
    [InlineData(Field.Complex, 33, 2, 0.01, Loss.Squared)]
    [InlineData(Field.Real, 43, 3, 0.01, Loss.Squared)]
    public void TheAnswerIsThatOfDenseMatricesOnAnyThreads(Field field, int p, int rank, double noise, Loss loss)
    {
        var plain = new PlainFactors(p, n: 520, height: 1, field == Field.Complex, field, seed: p, rank);
        double[] b = plain.Full.B = [.. plain.Full.B.Select((value, i) => value * (1 + (noise * Math.Sin(i * i))))];
        var options = new SolverOptions { Rank = rank, Loss = loss };
        using Measurements rows = plain.AsRows();

        (SolveResult result, Complex[] x) = Solve(rows, b, options);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Signal.RelativeError(plain.Full.Solve(options).X, x, rank), 0, loss == Loss.Squared ? 1e-9 : 1e-6);
        Assert.Equal(x, Solve(rows, b, options with { Threads = 2 }).X);
    }

    [Theory]
    [InlineData(1e-1)]
    [InlineData(1e-2)]
    [InlineData(1e-4)]
    public void BadlyScaledColumnsFallBackOnTheFactorisation(double smallest)
    {
        var plain = new PlainFactors(p: 64, n: 640, height: 1, true, Field.Complex, seed: 8);
        Complex[] entries = [.. plain.Entries.Select((a, at) => a * Math.Pow(smallest, at % 64 / 63.0))];
        Complex Amplitude(Complex[] row) => row.Zip(plain.Full.Truth, Complex.Multiply).Aggregate(Complex.Add);
        double[] b = [.. entries.Chunk(64).Select(row => Math.Pow(Amplitude(row).Magnitude, 2))];
        using var rows = Measurements.Rows(entries, 640, 64);

        (SolveResult result, Complex[] x) = Solve(rows, b);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(plain.Full.Error(x), 0, 1e-9);
    }

    [Fact]
    public void RefiningOwesNothingToTheSolveBefore()
    {
        var problem = new SyntheticProblem(Ensemble.Rows, 420, 70, seed: 2);
        using Measurements rows = problem.Build(out double[] b);
        using QmrSolver used = new(rows), fresh = new(rows);
        Complex[] x = [.. problem.Truth.Select((v, k) => v + (0.2 * Math.Sin(k)))], y = [.. x];
        used.Solve([.. b.Select((value, i) => value + Math.Sin(i))], new Complex[70]);

        Assert.Equal(fresh.Refine(b, x), used.Refine(b, y));
        Assert.Equal(x, y);
        Assert.InRange(Signal.RelativeError(problem.Truth, x), 0, 1e-10);
    }
}
