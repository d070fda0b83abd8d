using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Solvers;

public class DegenerateProblemTests
{
    [Theory]
    [InlineData(0, 3)]
    [InlineData(1e-9, 3)]
    [InlineData(-1e-200, -3)]
    [InlineData(-1e300, -3)]
    [InlineData(1e9, 3)]
    public void TheSquareRootOfNineIsFoundFromAnywhere(double start, double expected)
    {
        (SolveResult result, Complex[] x) = PlainProblem.Real(1, [1], 9).Solve(start: [start]);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(expected, x[0].Real, 1e-10);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, -9)]
    [InlineData(0, 4)]
    [InlineData(0, 0)]
    public void WhenNothingBeatsZeroTheAnswerIsZero(double a, double b)
    {
        (SolveResult result, Complex[] x) = PlainProblem.Real(1, [a], b).Solve();

        Assert.Equal((SolveStatus.Converged, Complex.Zero), (result.Status, x[0]));
        Assert.Equal(b == 0 ? 0 : 1, result.RelativeResidual);
    }

    [Fact]
    public void AnUndeterminedSignalStaysOfTheSizeOfTheData()
    {
        var random = new Random(5);
        for (int trial = 0; trial < 100; trial++)
        {
            Complex[] row = [.. Enumerable.Range(0, 3).Select(_ => new Complex(random.NextDouble() - 0.5, random.NextDouble()))];
            using var a = Measurements.Rows(row, count: 1, dimension: 3);
            using var solver = new QmrSolver(a);
            var x = new Complex[3];

            SolveResult result = solver.Solve([1 + random.NextDouble()], x);

            Assert.InRange(result.RelativeResidual, 0, 1e-12);
            Assert.InRange(x.Max(Complex.Abs), 0.1, 1000);
        }
    }

    [Fact]
    public void ASaddleIsLeft()
    {
        // From (1, 0) the gradient never gains a second component.
        var plain = PlainProblem.Real(2, [1, 0, 0, 0, 0, 0, 0, 1], 1, 1e-4);

        (SolveResult result, Complex[] x) = plain.Solve(start: [1, 0]);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(0.01, x[1].Magnitude, 1e-10);
    }

    [Fact]
    public void ThePublishedMethodDoesNotCallZeroOrATinyGradientSuccess()
    {
        var published = new SolverOptions { Method = SolverMethod.Grnm };
        Assert.Equal(SolveStatus.Stalled, PlainProblem.Real(1, [1], 9).Solve(published, start: [0]).Result.Status);
        Assert.Equal(SolveStatus.Stalled, PlainProblem.Real(1, [1e-9], 9e-9).Solve(published, start: [1]).Result.Status);
    }

    // Small problems with repeated, zero, sparse and wildly scaled matrices, and b that may fit nothing.
    [Fact]
    public void ConvergedMeansALocalMinimumWhateverTheProblem()
    {
        const int Trials = 1500;
        var unconverged = new List<int>();
        for (int seed = 0; seed < Trials; seed++)
        {
            var random = new Random(seed);
            PlainProblem plain = Awkward(random, out int rank);
            Complex[] start = random.Next(3) == 0 ? [.. plain.Truth.Select(v => new Complex(random.Next(-1, 2), 0))] : null;

            (SolveResult result, Complex[] x) = plain.Solve(new() { Rank = rank, Restarts = 3 }, start);

            Assert.True(x.All(Complex.IsFinite) && result.Status != SolveStatus.NumericalFailure, $"seed {seed}");
            if (result.Status != SolveStatus.Converged)
            {
                unconverged.Add(seed);
                continue;
            }

            double objective = plain.Objective(x), atZero = plain.Objective(new Complex[x.Length]);
            for (int probe = 0; probe < 20; probe++)
            {
                double length = Math.Pow(10, -3 - (probe % 4));
                Complex[] near = [.. x.Zip(PlainProblem.RandomVector(random, x.Length, plain.IsComplex), (v, d) => v + (length * d))];
                Assert.True(plain.Objective(near) >= (objective * (1 - 1e-9)) - (1e-22 * atZero), $"seed {seed}: {result}");
            }
        }

        // Some of these have no minimum at all: f falls for ever along a direction to infinity.
        Assert.True(unconverged.Count < Trials / 100, string.Join(' ', unconverged));
    }

    private static PlainProblem Awkward(Random random, out int rank)
    {
        int p = random.Next(1, 6), n = random.Next(1, 14);
        rank = random.Next(4) == 0 ? random.Next(1, p + 1) : 1;
        var plain = PlainProblem.Gaussian(p, n, random.Next(2) == 0, random.Next(), rank: random.Next(1, rank + 1));
        int flaw = random.Next(6);
        for (int e = 0; e < plain.Matrices.Length; e++)
        {
            int i = e / (p * p), j = e / p % p, k = e % p;
            plain.Matrices[e] = flaw switch
            {
                1 => plain[i % 2, j, k],
                2 => j == k ? plain.Matrices[e] : 0,
                3 => j == 0 || k == 0 || i % 3 == 0 ? 0 : plain.Matrices[e],
                4 => plain.Matrices[e] * Math.Pow(10, i % 4),
                _ => plain.Matrices[e],
            };
        }

        double noise = new[] { 0, 0, 1e-6, 0.1, 10 }[random.Next(5)];
        plain.B = [.. plain.Measure(plain.Truth).Select(b => b + (noise * PlainProblem.Normal(random)))];
        plain.Truth = new Complex[p * rank];
        return plain;
    }
}
