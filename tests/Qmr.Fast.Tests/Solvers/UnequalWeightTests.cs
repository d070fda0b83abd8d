using System.Numerics;
using Qmr.Fast.Tests.Factors;
using Qmr.Fast.Tests.Sparse;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Solvers;

public class UnequalWeightTests
{
    [Theory]
    [InlineData("pegase1354", 1e-5)]
    [InlineData("pegase1354", 1e-6)]
    [InlineData("pegase2869", 1e-5)]
    [InlineData("pegase2869", 1e-6)]
    public void NearlyExactZeroInjectionsDoNotStallTheDescent(string name, double deviation)
    {
        var grid = new Grid(name);
        double[] exact = grid.Values("b"), b = grid.Values("b_noisy"), sigma = grid.Values("sigma");
        foreach (int i in Enumerable.Range(0, grid.N).Where(i => Math.Abs(exact[i]) < 1e-6))
        {
            (b[i], sigma[i]) = (exact[i], deviation);
        }

        using Measurements measurements = grid.Build();
        using var solver = new QmrSolver(measurements, new SolverOptions { MaxIterations = 50 });
        solver.SetStandardDeviations(sigma);
        var x = new Complex[grid.P];
        SolveResult result = solver.Solve(b, x);

        Assert.Equal((SolveStatus.Converged, 1), (result.Status, result.Starts));
        Assert.InRange(result.ChiSquare / result.DegreesOfFreedom, 0.9, 1.1);
        Assert.InRange(Signal.RelativeError(grid.Voltages("x_true"), x), 0, 1e-3);
    }

    [Theory]
    [InlineData(MeasurementKind.Rows, LinearSolver.Cholesky, 0)]
    [InlineData(MeasurementKind.Rows, LinearSolver.Cholesky, 1e-4)]
    [InlineData(MeasurementKind.Rows, LinearSolver.ConjugateGradients, 0)]
    [InlineData(MeasurementKind.Sparse, LinearSolver.Cholesky, 0)]
    [InlineData(MeasurementKind.Dense, LinearSolver.Cholesky, 1e-4)]
    public void AFewLargeMeasurementsDoNotPassOffAFalseMinimum(MeasurementKind kind, LinearSolver solver, double noise)
    {
        const int P = 12, N = 60;
        for (int seed = 0; seed < 12; seed++)
        {
            var plain = new PlainFactors(P, N, height: 1, true, Field.Complex, seed);
            var random = new Random(seed);
            for (int i = 0; i < N; i++)
            {
                double size = Math.Pow(10, (8 * random.NextDouble()) - 4);
                Scale(plain.Entries.AsSpan(i * P, P), Math.Sqrt(size));
                Scale(plain.Full.Matrices.AsSpan(i * P * P, P * P), size);
                plain.Full.B[i] = (size * plain.Full.B[i]) + (noise * PlainProblem.Normal(random));
            }

            using Measurements a = kind switch
            {
                MeasurementKind.Rows => plain.AsRows(),
                MeasurementKind.Sparse => plain.AsSparse(),
                _ => plain.Full.Build(),
            };
            (SolveResult result, Complex[] x) = PlainFactors.Solve(a, plain.Full.B, new() { LinearSolver = solver });

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(plain.Full.Error(x), 0, 1e-9 + (10 * noise));
            if (noise > 0)
            {
                // The answer minimises the caller's objective, not the balanced one.
                Assert.Equal(1, result.Objective / plain.Full.Objective(x), 1e-4);
                Assert.InRange(result.Objective, 0, plain.Full.Objective(plain.Full.Truth));
            }
        }
    }

    [Fact]
    public void BalancedRestartsAllocateNothingAndLeaveNoTraceOnTheNextSolve()
    {
        var plain = new PlainFactors(p: 12, n: 60, height: 1, true, Field.Complex, seed: 1);
        using Measurements rows = plain.AsRows();
        using var solver = new QmrSolver(rows, new() { Restarts = 3 });
        solver.SetStandardDeviations([.. Enumerable.Range(0, 60).Select(i => i < 20 ? 1e-3 : 1)]);
        Complex[] first = new Complex[12], second = new Complex[12];
        double[] b = [.. plain.Full.B.Select((value, i) => i is 30 or 40 ? -20 * value : value)]; // keeps the fit in doubt

        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = solver.Solve(b, first), repeated = solver.Solve(b, second);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.InRange(result.Starts, 2, 4);
        Assert.Equal((result, 0), (repeated, allocated));
        Assert.Equal(first, second);
    }

    private static void Scale(Span<Complex> entries, double factor)
    {
        foreach (ref Complex entry in entries)
        {
            entry *= factor;
        }
    }
}
