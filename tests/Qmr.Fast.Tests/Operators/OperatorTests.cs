using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Operators;

public class OperatorTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(1, 1, false)]
    [InlineData(2, 1, true)]
    [InlineData(1, 1e-90, false)]
    public void AComplexSignalOfAnyRankIsRecoveredWithoutAllocating(int rank, double scale, bool givesNorms)
    {
        var map = new MatrixOperator(140 * rank, 20);
        for (int k = 0; k < map.Entries.Length; k++)
        {
            map.Entries[k] *= scale * (1 + (k / 20 % 5)) * (1 + (k % 3));
        }

        double[] norms = [.. map.Entries.Chunk(20).Select(row => Math.Sqrt(row.Sum(a => a.Magnitude * a.Magnitude)))];
        Complex[] truth = Draw(20 * rank), x = new Complex[truth.Length];
        double[] b = map.Measure(truth);
        using var a = Measurements.Operator(map, Field.Complex, givesNorms ? norms : []);
        using var solver = new QmrSolver(a, new() { Rank = rank });
        CancellationToken token = Token;
        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = solver.Solve(b, x, token);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Signal.RelativeError(truth, x, rank), 0, 1e-9);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ARealSignalIsRecovered(bool isComplex)
    {
        var map = new MatrixOperator(120, 25, isComplex);
        Complex[] truth = Draw(25, isComplex: false);
        using Measurements a = isComplex
            ? Measurements.Operator(map, Field.Real)
            : Measurements.Operator((ILinearOperator<double>)map);
        using var solver = new QmrSolver(a);
        double[] x = new double[25];
        Assert.Equal(SolveStatus.Converged, solver.Solve(map.Measure(truth), x, Token).Status);
        Assert.InRange(Signal.RelativeError([.. truth.Select(value => value.Real)], x), 0, 1e-9);
    }

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Huber)]
    public void NoisyWeightedDataGiveWhatStoredRowsGive(Loss loss)
    {
        var map = new MatrixOperator(160, 20);
        var random = new Random(2);
        double[] sigma = [.. Enumerable.Range(0, 160).Select(i => i == 7 ? double.PositiveInfinity : 0.1 + (i % 4))];
        double[] b = [.. map.Measure(Draw(20)).Zip(sigma, (value, s) => value + (s * PlainProblem.Normal(random)))];
        (SolveResult direct, Complex[] expected) = Solve(Measurements.Rows(map.Entries, 160, 20));
        (SolveResult result, Complex[] x) = Solve(Measurements.Operator(map, Field.Complex));
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(1, result.ChiSquare / direct.ChiSquare, 1e-7);
        Assert.InRange(Signal.RelativeError(expected, x), 0, 1e-8);

        (SolveResult, Complex[]) Solve(Measurements measurements)
        {
            using Measurements a = measurements;
            using var solver = new QmrSolver(a, new() { Loss = loss });
            solver.SetStandardDeviations(sigma);
            var found = new Complex[20];
            return (solver.Solve(b, found, Token), found);
        }
    }

    [Fact]
    public void TheCheckExplainsEachUsualMistake()
    {
        Refused("without the complex conjugate", map => map.AdjointEntry = (j, i) => map[i, j]);
        Refused("Multiply its result by 64 ", map => map.AdjointEntry = (j, i) => Complex.Conjugate(map[i, j]) / 64);
        Refused("conjugate. Multiply its result by 8 ", map => map.AdjointEntry = (j, i) => map[i, j] / 8);
        Refused("by 0-1i", map => map.AdjointEntry = (j, i) => Complex.Conjugate(map[i, j]) * Complex.ImaginaryOne);
        Refused("applies A itself", map => map.AdjointEntry = (j, i) => map[j, i]);
        Refused("conjugates A, but the transpose", map => map.AdjointEntry = (j, i) => Complex.Conjugate(map[j, i]));
        Refused("reverse order", map => map.AdjointEntry = (j, i) => Complex.Conjugate(map[(i + 1) % 12, j]));
        Refused("overwrite", map => map.Store = (old, value) => old + value);
        Refused("Apply is not linear.", map => map.Store = (_, value) => value.Magnitude);
        Refused("over the complex numbers", map => map.Store = (_, value) => Complex.Conjugate(value));
        Refused("NaN in entry 0", map => map.Store = (_, _) => Complex.NaN);

        static void Refused(string words, Action<MatrixOperator> spoil)
        {
            var map = new MatrixOperator(12, 12);
            spoil(map);
            Assert.Contains(words, Assert.Throws<ArgumentException>("map", () => Measurements.Operator(map, Field.Complex)).Message);
        }
    }

    [Fact]
    public void SolversTakeTurnsWithAnOperatorThatIsNotThreadSafe()
    {
        var map = new MatrixOperator(300, 40);
        Complex[] truth = Draw(40);
        double[] b = map.Measure(truth);
        using var a = Measurements.Operator(map, Field.Complex);
        Parallel.For(0, 4, _ =>
        {
            using var solver = new QmrSolver(a);
            var x = new Complex[40];
            solver.Solve(b, x, Token);
            Assert.InRange(Signal.RelativeError(truth, x), 0, 1e-9);
        });
        Assert.False(map.WasShared);
    }

    [Fact]
    public void CancellingEndsALinearSolveAndAnExceptionLeavesTheSolverUsable()
    {
        var map = new MatrixOperator(120, 30);
        double[] b = map.Measure(Draw(30));
        using var a = Measurements.Operator(map, Field.Complex);
        using var source = new CancellationTokenSource();
        int products = 0;
        using var solver = new QmrSolver(a, new()
        {
            Observer = info => map.OnApply = info.Iteration == 3 && products == 0 ? CancelAndCount : map.OnApply,
        });
        var x = new Complex[30];
        Assert.Equal(SolveStatus.Cancelled, solver.Solve(b, x, source.Token).Status);
        Assert.InRange(products, 1, 3);

        map.OnApply = () => throw new TimeoutException();
        Assert.Throws<TimeoutException>(() => solver.Solve(b, x, Token));
        map.OnApply = null;
        Assert.Equal(SolveStatus.Converged, solver.Solve(b, x, Token).Status);

        void CancelAndCount()
        {
            source.Cancel();
            products++;
        }
    }

    [Fact]
    public void WhatNeedsTheMatricesSaysSo()
    {
        using var a = Measurements.Operator(new MatrixOperator(12, 3), Field.Complex);
        var error = Assert.Throws<NotSupportedException>(() => new QmrSolver(a, new() { LinearSolver = LinearSolver.Cholesky }));
        Assert.Contains("needs the matrices", error.Message);
        Assert.Throws<ArgumentException>("rowNorms", () => Measurements.Operator(new MatrixOperator(2, 1), Field.Complex, [1, -1]));
    }

    private static Complex[] Draw(int length, bool isComplex = true) =>
        PlainProblem.RandomVector(new Random(1), length, isComplex);
}
