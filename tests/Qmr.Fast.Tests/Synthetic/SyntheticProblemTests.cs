using System.Numerics;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Factors;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Synthetic;

public class SyntheticProblemTests
{
    public static TheoryData<string> Ensembles => [.. Enum.GetNames<Ensemble>()];

    [Theory]
    [MemberData(nameof(Ensembles))]
    public void ProblemsHaveTheirNormAndAreTheSameOnAnyThreads(string ensemble)
    {
        var problem = new SyntheticProblem(Enum.Parse<Ensemble>(ensemble), 70, 11, seed: 9, sigma: 3, norm: 0.5);
        using Measurements alone = problem.Build(out double[] b), shared = problem.Build(out double[] sharedB, threads: 3);

        Complex[] x = PlainFactors.Solve(alone, b).X;

        Assert.Equal(ensemble == "Rows" ? MeasurementKind.Rows : MeasurementKind.Dense, alone.Kind);
        Assert.Equal(0.25, problem.Truth.Sum(v => v.Magnitude * v.Magnitude), 1e-14);
        Assert.InRange(Signal.RelativeError(problem.Truth, x), 0, 1e-10);
        Assert.Equal(b, sharedB);
        Assert.Equal(x, PlainFactors.Solve(shared, b).X);
    }

    [Theory]
    [MemberData(nameof(Ensembles))]
    public void NoiseHasItsDeviation(string ensemble)
    {
        new SyntheticProblem(Enum.Parse<Ensemble>(ensemble), 4000, 2, seed: 1).Build(out double[] clean).Dispose();
        new SyntheticProblem(Enum.Parse<Ensemble>(ensemble), 4000, 2, seed: 1, noise: 0.1).Build(out double[] noisy).Dispose();

        Assert.Equal(0.1, Math.Sqrt(clean.Zip(noisy, (a, b) => (a - b) * (a - b)).Average()), 0.005);
    }

    // The reference draws all of B, as the definition does, and scales by the sample's own mean square.
    [Theory]
    [InlineData(1, -1)]
    [InlineData(1, SyntheticProblem.DefaultExponent)]
    [InlineData(2, -1)]
    [InlineData(2, SyntheticProblem.DefaultExponent)]
    [InlineData(2, 0)]
    [InlineData(3, 0.5)]
    public void SubGaussianMatricesFollowTheirDefinition(int p, double q)
    {
        const int Samples = 40_000;
        var problem = new SyntheticProblem(Ensemble.SubGaussian, Samples, p, seed: 4, sigma: 2, exponent: q);
        var random = new Random(1);
        var matrix = new Complex[p * p];
        (double[] drawn, double[] plain, double meanSquare) = (new double[Samples], new double[Samples], 0);
        for (int i = 0; i < Samples; i++)
        {
            problem.FillMatrix(i, matrix);
            drawn[i] = Squares(matrix) / 4;
            Complex[] z = PlainProblem.RandomVector(random, p * p, isComplex: true);
            double scale = Math.Pow(Squares(z), q);
            plain[i] = scale * Squares(z.Select((v, k) => (v + Complex.Conjugate(z[(k % p * p) + (k / p)])) / 2));
            meanSquare += scale * Squares(z) / (2 * p * p * Samples);
        }

        Assert.Equal(1, drawn.Average() / (p * p), 0.02);
        Assert.Equal(1, drawn.Average(s => s * s) / plain.Average(s => Math.Pow(s / meanSquare, 2)), 0.04);

        static double Squares(IEnumerable<Complex> entries) => entries.Sum(v => v.Magnitude * v.Magnitude);
    }

    [Theory]
    [InlineData(-2, 1, "exponent")]
    [InlineData(double.NaN, 1, "exponent")]
    [InlineData(0, -1, "norm")]
    public void BadOptionsAreNamed(double exponent, double norm, string name) =>
        Assert.Throws<ArgumentOutOfRangeException>(
            name, () => new SyntheticProblem(Ensemble.SubGaussian, 4, 2, seed: 0, exponent: exponent, norm: norm));
}
