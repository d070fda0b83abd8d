using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Dense;

public class RefillTests
{
    // The larger size has integer planes, except in the round whose entries span many orders.
    [Theory]
    [InlineData(9, 45)]
    [InlineData(80, 1000)]
    public void ASolverFollowsRefillsAsANewOneWouldAndNothingIsAllocated(int p, int n)
    {
        using var measurements = Measurements.Refillable(n, p, Field.Real);
        using var solver = new QmrSolver(measurements);
        double[] sigma = [.. Enumerable.Range(0, n).Select(i => i == 3 ? double.PositiveInfinity : 1.0 + (i % 3))];
        solver.SetStandardDeviations(sigma);
        for (int round = 0; round < 4; round++)
        {
            var plain = PlainProblem.Gaussian(p, n, isComplex: false, seed: round);
            double[] b = plain.Measure(plain.Truth), x = new double[p], expected = new double[p];
            double[] matrices = [.. plain.Matrices.Select(
                (entry, e) => entry.Real * Math.Pow(1e30, round - 2) * (round == 2 && e % p == 0 ? 1e-9
                    : 1) * (round == 2 && e / p % p == 0 ? 1e-9 : 1))];

            // Reflection allocates its caches again after a collection.
            GC.Collect();
            long before = GC.GetAllocatedBytesForCurrentThread();
            measurements.Refill(matrices);
            SolveResult result = solver.Solve(b, x);
            long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

            using var fresh = Measurements.Dense(matrices, n, p);
            using var freshSolver = new QmrSolver(fresh);
            freshSolver.SetStandardDeviations(sigma);
            Assert.Equal(freshSolver.Solve(b, expected), result);
            Assert.Equal(expected, x);
            Assert.Equal(0, allocated);
        }
    }

    [Fact]
    public void ComplexMatricesAreRefilledInEitherPrecision()
    {
        using var measurements = Measurements.Refillable(1, 2, Field.Complex);
        Assert.Equal(new Complex[4], Stored.Entries(measurements));
        Complex[] entries = [1, new(2, 3), new(2, -3), 4];
        measurements.Refill(entries);
        Assert.Equal(entries, Stored.Entries(measurements));
        measurements.Refill([2f, 0, 4, 6, 4, -6, 8, 0]);
        Assert.Equal(entries.Select(entry => 2 * entry), Stored.Entries(measurements));
    }

    [Fact]
    public void ARefusedRefillLeavesTheMatrices()
    {
        var measurements = Measurements.Refillable(20, 1, Field.Real);
        double[] old = [.. Enumerable.Range(1, 20).Select(i => (double)i)];
        measurements.Refill(old);

        Assert.Contains("matrices[19]",
            Assert.Throws<ArgumentException>(() => measurements.Refill([.. new double[19], double.NaN])).Message);
        Assert.Throws<ArgumentException>("matrices", () => measurements.Refill(new double[19]));
        Assert.Throws<ArgumentException>("matrices", () => measurements.Refill(new Complex[20]));
        using (var solver = new QmrSolver(measurements, new() { Observer = _ => measurements.Refill(new double[20]) }))
        {
            Assert.Contains("another call",
                Assert.Throws<InvalidOperationException>(() => solver.Solve(old, new double[1])).Message);
        }

        Assert.Equal(old, Stored.Entries(measurements).Select(entry => entry.Real));
        measurements.Refill(old);
        Assert.Throws<InvalidOperationException>(() => measurements.WithLinearTerms(old));
        measurements.Dispose();
        Assert.Throws<ObjectDisposedException>(() => measurements.Refill(old));
        using var immutable = Measurements.Dense(old, 20, 1);
        Assert.Contains("immutable", Assert.Throws<InvalidOperationException>(() => immutable.Refill(old)).Message);
    }

    [Fact]
    public async Task ASolveBesideRefillsSeesOneSetWholeOrIsRefused()
    {
        var plain = PlainProblem.Gaussian(6, 60, isComplex: false, seed: 1);
        double[] once = Stored.Parts(plain.Matrices, false), fourfold = [.. once.Select(entry => 4 * entry)];
        double[] b = plain.Measure(plain.Truth), x = new double[6];
        using var measurements = Measurements.Refillable(60, 6, Field.Real);
        measurements.Refill(once);
        using var solver = new QmrSolver(measurements);
        Task refills = Task.Run(() =>
            Repeat(k => measurements.Refill(k % 2 == 0 ? once : fourfold)), TestContext.Current.CancellationToken);
        Repeat(_ => Assert.InRange(solver.Solve(b, x).RelativeResidual, 0, 1e-10));
        await refills;

        static void Repeat(Action<int> call)
        {
            for (int done = 0; done < 300; Thread.Yield())
            {
                try
                {
                    call(done);
                    done++;
                }
                catch (InvalidOperationException refusal)
                {
                    Assert.Contains("refilled", refusal.Message);
                }
            }
        }
    }
}
