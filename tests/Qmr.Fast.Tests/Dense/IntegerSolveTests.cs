using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Dense;

/// <summary>Solves over integer planes, against the same over float planes.</summary>
public class IntegerSolveTests
{
    public static MatrixTheoryData<string, double> Families =>
        new(["gaussian", "complex", "mean", "identity", "banded", "units", "unequal", "few"], [0, 0.01]);

    [Theory]
    [MemberData(nameof(Families))]
    public void TheFormatDoesNotChangeTheAnswer(string family, double noise)
    {
        for (int seed = 0; seed < 4; seed++)
        {
            (int p, bool isComplex) = (20, family == "complex");
            var plain = PlainProblem.Gaussian(p, family == "few" ? 60 : 160, isComplex, seed);
            for (int e = 0; e < plain.Matrices.Length; e++)
            {
                (int i, int j, int k) = (e / (p * p), e / p % p, e % p);
                plain.Matrices[e] = family switch
                {
                    "mean" => plain.Matrices[e] + 3,
                    "identity" => plain.Matrices[e] + (j == k ? 8 : 0),
                    "banded" => Math.Abs(j - k) <= 6 ? plain.Matrices[e] : 0,
                    "units" => plain.Matrices[e] * Math.Pow(1.05, j + k),
                    "unequal" => plain.Matrices[e] * Math.Pow(2, i % 6),
                    _ => plain.Matrices[e],
                };
            }

            var random = new Random(seed);
            double[] b =
                [.. plain.Measure(plain.Truth).Select(value => value + (noise * p * PlainProblem.Normal(random)))];
            using Measurements integers = Stored.As(true, plain.Matrices, p, isComplex), floats =
                Stored.As(false, plain.Matrices, p, isComplex);
            Assert.True(integers.Matrices.HasIntegerPlanes);
            Complex[] expected = Solve(floats, b, new() { Tolerance = 1e-14 });
            Assert.InRange(plain.Error(expected), 0, noise > 0 ? 0.1 : 1e-12);
            Assert.InRange(Signal.RelativeError(expected, Solve(integers, b, new())), 0, 1e-11);
            Assert.InRange(Signal.RelativeError(expected, Solve(integers, b, new() { Tolerance = 1e-14 })), 0, 1e-13);
        }
    }

    [Fact]
    public void ALargeSolveReadsTheBufferTwiceAndGivesTheSameBitsOnAnyThreadsOrBatch()
    {
        var plain = PlainProblem.Gaussian(100, 400, isComplex: false, seed: 1);
        using Measurements measurements = Stored.As(triesIntegers: true, plain.Matrices, 100, isComplex: false);
        var record = new RecordedMatrices(measurements.Matrices);
        using var recorded = new Measurements(record);
        double[] b = plain.Measure(plain.Truth), noisy = [.. b.Select((value, i) => value + Math.Sin(i))];

        Complex[] x = Solve(recorded, b, new());

        Assert.InRange(plain.Error(x), 0, 1e-12);
        Assert.InRange(record.Readings.Sum(reading => Share(reading[0])), 1, 2);
        using var solver = new QmrSolver(measurements, new() { Threads = 3, BatchWidth = 2 });
        double[] both = new double[200];
        solver.SolveBatch([.. b, .. noisy], both, new SolveResult[2]);
        Assert.Equal([.. x, .. Solve(measurements, noisy, new())], both.Select(value => (Complex)value));

        static double Share(Pass pass) =>
            pass.Precision switch { Precision.Rough => 0.25, Precision.Coarse => 0.5, Precision.Fine => 0.75, _ => 1 };
    }

    private static Complex[] Solve(Measurements measurements, double[] b, SolverOptions options)
    {
        using var solver = new QmrSolver(measurements, options);
        (double[] real, Complex[] complex) = (new double[measurements.Dimension], new Complex[measurements.Dimension]);
        bool isReal = measurements.Field == Field.Real;
        Assert.Equal(SolveStatus.Converged, (isReal ? solver.Solve(b, real) : solver.Solve(b, complex)).Status);
        return isReal ? [.. real.Select(value => (Complex)value)] : complex;
    }
}
