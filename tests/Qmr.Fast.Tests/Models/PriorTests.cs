using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Models;

public class PriorTests
{
    private const int Trials = 30;

    [Theory]
    [InlineData(60, 60, 30, true)]
    [InlineData(100, 80, 5, false)]
    public void APriorRecoversXFromTooFewMeasurements(int p, int n, int entries, bool isNonnegative)
    {
        int recovered = 0;
        for (int seed = 0; seed < Trials; seed++)
        {
            PlainProblem plain = PlainProblem.Gaussian(p, n, isComplex: false, seed);
            plain.Truth = [.. plain.Truth.Select((v, k) => k >= entries ? 0 : isNonnegative ? v.Magnitude : v)];
            new Random(seed).Shuffle(plain.Truth);
            plain.B = plain.Measure(plain.Truth);

            Complex[] x =
                plain.Solve(new() { Nonnegative = isNonnegative, Sparsity = isNonnegative ? null : entries }).X;

            Assert.True(isNonnegative ? x.All(value => value.Real >= 0) : x.Count(value => value != 0) <= entries);
            recovered += plain.Error(x) < 1e-8 ? 1 : 0;
        }

        Assert.InRange(recovered, 0.9 * Trials, Trials);
    }

    [Theory]
    [InlineData(LinearSolver.Cholesky)]
    [InlineData(LinearSolver.ConjugateGradients)]
    public void ABoundHoldsAnEntryOnlyAgainstTheGradient(LinearSolver linearSolver)
    {
        for (int seed = 0; seed < Trials; seed++)
        {
            // The truth has negative entries, so bounds are active at the answer.
            PlainProblem plain = PlainProblem.Gaussian(15, 90, isComplex: false, seed, noise: 0.5);

            (SolveResult result, Complex[] x) = plain.Solve(new() { Nonnegative = true, LinearSolver = linearSolver });

            double[] residuals = [.. plain.Measure(x).Zip(plain.B, (q, b) => q - b)];
            Complex[][] rows = [.. Enumerable.Range(0, plain.N).Select(i => plain.Row(i, x))];
            Assert.Equal(
                (SolveStatus.Converged, plain.N - x.Count(v => v != 0)), (result.Status, result.DegreesOfFreedom));
            foreach ((int k, Complex value) in x.Index())
            {
                double gradient = rows.Zip(residuals, (row, r) => r * row[k].Real).Average();
                Assert.InRange(gradient, -1e-6, value == 0 ? double.MaxValue : 1e-6);
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AtHigherRankPriorsApplyToRows(bool knowsSupport)
    {
        PlainProblem plain = PlainProblem.Gaussian(16, 60, isComplex: true, seed: 2, rank: 2);
        plain.Truth = [.. plain.Truth.Select((value, at) => at % 4 == 1 ? value : 0)];
        plain.B = plain.Measure(plain.Truth);
        bool[] support = [.. Enumerable.Range(0, 16).Select(k => k % 4 == 1)];

        Complex[] x =
            plain.Solve(knowsSupport ? new() { Rank = 2, Support = support } : new() { Rank = 2, Sparsity = 4 }).X;

        Assert.InRange(plain.Error(x), 0, 1e-8);
        Assert.All(x.Where((_, at) => at % 4 != 1), value => Assert.Equal(0, value));
    }
}
