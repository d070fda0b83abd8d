using System.Numerics;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Solvers;

public class AccuracyTests
{
    [Theory]
    [InlineData(false, 0, 0, 1e-11)]
    [InlineData(true, 0, 0, 1e-11)]
    [InlineData(false, 0.1, 3e-4, 6e-4)]
    [InlineData(true, 0.1, 5e-4, 1.3e-3)]
    public void AWellDeterminedProblemTakesOneStart(bool isComplex, double noise, double least, double most)
    {
        (SolveResult result, double error) = SolveSynthetic(isComplex, 400, seed: 1, noise);

        Assert.Equal((SolveStatus.Converged, 1), (result.Status, result.Starts));
        Assert.InRange(error, least, most);
        Assert.InRange(result.NewtonIterations, 3, 9);
    }

    [Theory]
    [InlineData(false, 110, 20, 17)]
    [InlineData(false, 130, 20, 20)]
    [InlineData(true, 225, 8, 8)]
    public void FewMeasurementsAreUsuallyEnough(bool isComplex, int n, int trials, int required) =>
        Assert.InRange(Enumerable.Range(1, trials).Count(seed => SolveSynthetic(isComplex, n, seed, 0).Error < 1e-10), required, trials);

    [Theory]
    [InlineData(1e8, 1)]
    [InlineData(1e-8, 1)]
    [InlineData(1, 1e8)]
    [InlineData(1, 1e-8)]
    [InlineData(1e100, 1)]
    [InlineData(1e-100, 1)]
    [InlineData(1e-300, 1e140)]
    public void ScaleChangesNeitherErrorNorIterations(double matrixScale, double signalScale)
    {
        foreach ((bool isComplex, double noise) in new[] { (false, 0), (true, 0), (false, 0.1), (true, 0.1) })
        {
            var plain = PlainProblem.Gaussian(14, 90, isComplex, seed: 3, noise);
            var scaled = new PlainProblem([.. plain.Matrices.Select(a => a * matrixScale)], plain.P, isComplex)
            {
                Truth = [.. plain.Truth.Select(v => v * signalScale)],
                B = [.. plain.B.Select(b => b * matrixScale * signalScale * signalScale)],
            };

            (SolveResult expected, Complex[] x) = plain.Solve();
            (SolveResult actual, Complex[] y) = scaled.Solve();

            Assert.Equal(SolveStatus.Converged, actual.Status);
            Assert.Equal(plain.Error(x), scaled.Error(y), 1e-11);
            Assert.InRange(actual.NewtonIterations - expected.NewtonIterations, -1, 1);
        }
    }

    // Exact passes alone, which the published method uses, must agree with the mixed-precision answer.
    [Theory]
    [InlineData(false, 0.0, 0)]
    [InlineData(true, 0.5, 0)]
    [InlineData(false, 3.0, 0)]
    [InlineData(false, 0.0, 3)]
    [InlineData(true, 1e-4, 2)]
    public void MixedPrecisionLeavesTheAnswerAlone(bool isComplex, double noise, int decadesOfColumnScale)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            var plain = PlainProblem.Gaussian(9, 70, isComplex, seed);
            for (int e = 0; e < plain.Matrices.Length; e++)
            {
                plain.Matrices[e] *= Math.Pow(10, -decadesOfColumnScale * ((e % 9) + (e / 9 % 9)) / 8.0);
            }

            var random = new Random(seed);
            plain.B = [.. plain.Measure(plain.Truth).Select(b => b + (noise * PlainProblem.Normal(random)))];
            (SolveResult result, Complex[] x) = plain.Solve();
            var exact = new SolverOptions
            {
                Method = SolverMethod.Grnm,
                Tolerance = 0,
                MaxIterations = 60,
                Grnm = new() { GradientTolerance = double.MaxValue, LastForcedGradientIteration = -1, DampingFactor = 1e-9 },
            };

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(Signal.RelativeError(plain.Solve(exact, start: x).X, x), 0, 1e-11);
        }
    }

    [Theory]
    [InlineData(false, 3)]
    [InlineData(true, 2)]
    public void LowRankMatricesAreRecoveredWithOrthogonalColumns(bool isComplex, int rank)
    {
        var plain = PlainProblem.Gaussian(10, 130, isComplex, seed: 5, rank: rank);

        (SolveResult result, Complex[] x) = plain.Solve(new() { Rank = rank });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(plain.Error(x), 0, 1e-10);
        Assert.Equal(0, x[..10].Zip(x[10..20], (u, v) => Complex.Conjugate(u) * v).Aggregate(Complex.Add).Magnitude, 1e-10);
        Assert.True(x[..10].Sum(v => v.Magnitude * v.Magnitude) > x[10..20].Sum(v => v.Magnitude * v.Magnitude));
    }

    [Fact]
    public void TheResultDescribesTheReturnedPoint()
    {
        var plain = PlainProblem.Gaussian(12, 80, isComplex: true, seed: 2, noise: 0.3);
        foreach (int limit in new[] { 0, 2, 100 })
        {
            (SolveResult result, Complex[] x) = plain.Solve(new() { MaxIterations = limit });

            Assert.Equal(limit < 100 ? SolveStatus.IterationLimit : SolveStatus.Converged, result.Status);
            Assert.Equal(1, result.Objective / plain.Objective(x), 1e-4);
            Assert.Equal(plain.GradientNorm(x), result.GradientNorm, 1e-4);
            Assert.Equal(Math.Sqrt(320 * plain.Objective(x) / plain.B.Sum(b => b * b)), result.RelativeResidual, 1e-6);
            Assert.Equal(80 - 23, result.DegreesOfFreedom);
        }
    }

    [Fact]
    public void ZeroIterationsMeasureAGivenPointExactly()
    {
        var plain = PlainProblem.Gaussian(12, 80, isComplex: false, seed: 2);
        Assert.InRange(plain.Solve(new() { MaxIterations = 0 }, plain.Truth).Result.RelativeResidual, 0, 1e-14);
    }

    [Fact]
    public void SolveGivesOnePhaseAndRefineKeepsItsOwn()
    {
        var plain = PlainProblem.Gaussian(11, 70, isComplex: true, seed: 8);
        Complex[] canonical = plain.Solve().X;
        Complex[] turned = [.. plain.Truth.Select(v => v * Complex.FromPolarCoordinates(1, 2))];

        Assert.All(plain.Solve(new() { Start = StartKind.Random, Seed = 9 }).X.Zip(canonical), v => Assert.Equal(0, (v.First - v.Second).Magnitude, 1e-9));
        Assert.All(plain.Solve(start: [.. turned.Select(v => 1.1 * v)]).X.Zip(turned), v => Assert.Equal(0, (v.First - v.Second).Magnitude, 1e-9));
    }

    private static (SolveResult Result, double Error) SolveSynthetic(bool isComplex, int n, int seed, double noise)
    {
        var problem = new SyntheticProblem(isComplex ? Ensemble.Complex : Ensemble.Real, n, 100, (ulong)seed, noise: noise);
        using Measurements measurements = problem.Build(out double[] b);
        using var solver = new QmrSolver(measurements);
        double[] real = new double[100];
        var complex = new Complex[100];
        return isComplex
            ? (solver.Solve(b, complex), Signal.RelativeError(problem.Truth, complex))
            : (solver.Solve(b, real), Signal.RelativeError(problem.RealTruth, real));
    }
}
