using System.Numerics;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Solvers;

public class WeightAndLossTests
{
    [Theory]
    [InlineData(SolverMethod.Auto, 1e-10)]
    [InlineData(SolverMethod.Grnm, 1e-7)]
    public void SigmaDividesARowAndInfinityRemovesIt(SolverMethod method, double tolerance)
    {
        var plain = PlainProblem.Gaussian(8, 60, isComplex: true, seed: 4, noise: 0.2);
        double[] sigma = [.. Enumerable.Range(0, 60).Select(i => i < 55 ? 0.1 + (0.3 * (i % 4)) : double.PositiveInfinity)];
        var divided = new PlainProblem([.. plain.Matrices[..(55 * 64)].Select((a, e) => a / sigma[e / 64])], 8, true)
        {
            B = [.. plain.B[..55].Select((b, i) => b / sigma[i])],
        };
        plain.B[57] = double.NaN;

        (SolveResult result, Complex[] x) = plain.Solve(new() { Method = method }, sigma: sigma);

        Assert.InRange(Signal.RelativeError(divided.Solve().X, x), 0, tolerance);
        Assert.Equal(4 * 55 * divided.Objective(x), result.ChiSquare, 1e-8);
        Assert.Equal(55 - 15, result.DegreesOfFreedom);
    }

    [Theory]
    [InlineData(Loss.Cauchy, 2147483647)]
    [InlineData(Loss.Cauchy, -9.9e37)]
    [InlineData(Loss.Huber, 2147483647)]
    public void AMarkerValueDoesNotMoveARobustFit(Loss loss, double marker)
    {
        foreach ((bool isComplex, double noise) in new[] { (false, 0), (true, 0), (false, 0.1), (true, 0.1) })
        {
            var plain = PlainProblem.Gaussian(10, 80, isComplex, seed: 6, noise);
            double clean = plain.Error(plain.Solve().X);
            plain.B[17] = marker;

            (SolveResult result, Complex[] x) = plain.Solve(new() { Loss = loss });

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(plain.Error(x), 0, (1.5 * clean) + 1e-9);
        }
    }

    [Fact]
    public void CauchySurvivesAFifthOfOutliersAmongSensingRows()
    {
        for (ulong seed = 0; seed < 10; seed++)
        {
            var problem = new SyntheticProblem(Ensemble.Rows, 240, 40, seed, noise: 0.01);
            using Measurements measurements = problem.Build(out double[] b);
            using QmrSolver plain = new(measurements), robust = new(measurements, new() { Loss = Loss.Cauchy });
            (Complex[] x, Random random) = (new Complex[40], new Random((int)seed));
            plain.Solve(b, x);
            double clean = Signal.RelativeError(problem.Truth, x);

            robust.Solve([.. b.Select((value, i) => value + (i % 5 == 0 ? 200 * PlainProblem.Normal(random) : 0))], x);

            Assert.InRange(Signal.RelativeError(problem.Truth, x), 0, 3 * clean);
        }
    }

    [Theory]
    [InlineData(false, 3)]
    [InlineData(false, 1000)]
    [InlineData(true, 10)]
    public void CauchySurvivesAFifthOfGrossOutliers(bool isComplex, double size)
    {
        for (int seed = 0; seed < 5; seed++)
        {
            var plain = PlainProblem.Gaussian(30, 180, isComplex, seed, noise: 0.1);
            double clean = plain.Error(plain.Solve().X), typical = Math.Sqrt(plain.B.Average(b => b * b));
            var random = new Random(seed);
            plain.B = [.. plain.B.Select((b, i) => i % 5 == 0 ? b + (size * typical * PlainProblem.Normal(random)) : b)];

            (SolveResult result, Complex[] x) = plain.Solve(new() { Loss = Loss.Cauchy });

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(plain.Error(x), 0, 3 * clean);
            Assert.InRange(plain.Error(plain.Solve(new() { Restarts = 0 }).X), 30 * clean, double.MaxValue);
        }
    }

    [Theory]
    [InlineData(Loss.Huber)]
    [InlineData(Loss.Cauchy)]
    public void RestartsEndOnceARobustFitKeepsRecurring(Loss loss)
    {
        for (int seed = 0; seed < 8; seed++)
        {
            // Mostly so noisy that only finding the fit again can settle it.
            var plain = PlainProblem.Gaussian(4, 24, isComplex: false, seed, noise: 0.3);
            plain.B = [.. plain.B.Select((b, i) => i % 12 == 0 ? b + 100 : b)];
            Assert.InRange(plain.Solve(new() { Loss = loss }).Result.Starts, 1, 30);
        }
    }
}
