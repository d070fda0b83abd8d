using System.Numerics;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Dense;

public class DensePassTests
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void PassesMatchPlainArithmeticAtEverySize(bool isComplex, bool coarse)
    {
        Precision precision = coarse ? Precision.Coarse : Precision.Exact;
        for (int p = 1; p <= 70; p++)
        {
            int n = p < 12 ? 71 - (6 * p) : 1 + (p * 7 % 19), rank = p % 5 == 0 ? 2 : 1;
            var plain = PlainProblem.Gaussian(p, n, isComplex, seed: p, rank: rank);
            Complex[] x = plain.Truth, d = PlainProblem.RandomVector(new Random(-p), p * rank, isComplex);
            double tolerance = (coarse ? 2e-6 : 4e-15) * p * rank * 4;

            using Measurements measurements = plain.Build();
            using var workspace = new Workspace(1);
            Jacobian jacobian = measurements.Matrices.CreateJacobian(workspace, new SolverOptions { Rank = rank });
            double unit = Math.ScaleB(1, measurements.Matrices.UnitExponent);
            AlignedArray<double> values = workspace.Arena.Vector(n), cross = workspace.Arena.Vector(n);
            AlignedArray<double> Copy(double[] source)
            {
                AlignedArray<double> copy = workspace.Arena.Vector(source.Length);
                source.CopyTo(copy);
                return copy;
            }

            void AssertClose(IEnumerable<double> expected, Span<double> actual) =>
                Assert.All(expected.Zip(actual.ToArray()), pair => Assert.Equal(pair.First, unit * pair.Second, tolerance));

            jacobian.Run(Pass.Evaluate(Copy(plain.Coordinates(x)), values, precision));
            AssertClose(plain.Measure(x), values);

            jacobian.Run(Pass.Probe(Copy(plain.Coordinates(d)), values, cross, precision));
            AssertClose(plain.Measure(d), values);
            AssertClose(Enumerable.Range(0, n).Select(i => plain.Row(i, x).Zip(d, (a, b) => (Complex.Conjugate(a) * b).Real).Sum()), cross);

            // The last row of J, after a step, entry by entry.
            jacobian.Advance(0.5);
            double[] row = new double[plain.Coordinates(x).Length];
            jacobian.MultiplyTransposed(Copy([.. new double[n - 1], 1]), row);
            AssertClose(plain.Coordinates(plain.Row(n - 1, [.. x.Zip(d, (a, b) => a + (0.5 * b))])), row);

            double[] weights = [.. Enumerable.Range(0, n).Select(i => Math.Sin(i + 1.0))];
            jacobian.Run(Pass.Combine(Copy(weights), precision));
            double[] product = new double[row.Length / rank];
            jacobian.MultiplyCombination(plain.Coordinates(d[..p]), product);
            Complex[][] rows = [.. Enumerable.Range(0, n).Select(i => plain.Row(i, d[..p]))];
            Complex[] expected = [.. Enumerable.Range(0, p).Select(j => rows.Select((r, i) => weights[i] * r[j]).Aggregate(Complex.Add))];
            AssertClose(plain.Coordinates(expected), product);
        }
    }

    // Alone, a vector streams a set of this size; together, vectors take turns on many stretches of it.
    [Theory]
    [InlineData(false, 371, 128)]
    [InlineData(true, 131, 9)]
    public void ALargePassGivesTheSameBitsAloneAndShared(bool isComplex, int p, int n)
    {
        var plain = PlainProblem.Gaussian(p, 1, isComplex, seed: p);
        using var builder = new DenseBuilder(n, p, isComplex ? Field.Complex : Field.Real);
        builder.Set(n - 1, new ReadOnlySpan2D<Complex>(plain.Matrices, p, p));
        using Measurements measurements = builder.Build();
        double[] x = plain.Coordinates(plain.Truth), expected = plain.Coordinates(plain.Row(0, plain.Truth));

        foreach (Precision precision in Enum.GetValues<Precision>())
        {
            double[] alone = LastRow(rank: 1, precision);

            Assert.Equal([.. alone, .. alone], LastRow(rank: 2, precision));
            Assert.All(expected.Zip(alone), pair => Assert.Equal(
                pair.First,
                Math.ScaleB(pair.Second, measurements.Matrices.UnitExponent),
                precision switch
                {
                    Precision.Exact => 1e-12,
                    Precision.Fine => 1e-10,
                    Precision.Coarse => 1e-4,
                    _ =>
                    1e-2
                }));
        }

        double[] LastRow(int rank, Precision precision)
        {
            using var workspace = new Workspace(1);
            Jacobian jacobian = measurements.Matrices.CreateJacobian(workspace, new SolverOptions { Rank = rank });
            AlignedArray<double> input = workspace.Arena.Vector(rank * x.Length), last = workspace.Arena.Vector(n);
            x.CopyTo(input);
            x.CopyTo(input.Span[^x.Length..]);
            last[n - 1] = 1;
            jacobian.Run(Pass.Evaluate(input, workspace.Arena.Vector(n), precision));
            double[] row = new double[input.Length];
            jacobian.MultiplyTransposed(last, row);
            return row;
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SummariesMatchPlainArithmetic(bool isComplex)
    {
        for (int p = 1; p <= 13; p++)
        {
            var plain = PlainProblem.Gaussian(p, 19, isComplex, seed: p);
            using Measurements measurements = plain.Build();
            MatrixSet set = measurements.Matrices;
            foreach ((int i, Complex[] matrix) in plain.Matrices.Chunk(p * p).Index())
            {
                Assert.Equal(Math.Sqrt(matrix.Sum(a => a.Magnitude * a.Magnitude)), Math.ScaleB(set.Norms[i], set.UnitExponent), 1e-12);
                Assert.Equal(matrix.Where((_, e) => e % (p + 1) == 0).Sum(a => a.Real), Math.ScaleB(set.Traces[i], set.UnitExponent), 1e-12);
                Assert.Equal(matrix.Sum(a => a.Real), Math.ScaleB(set.FlatValues[i], set.UnitExponent), 1e-12);
            }
        }
    }

    [Fact]
    public void ThePlanesLoseNoBit()
    {
        var random = new Random(1);
        double[] small = [.. Enumerable.Range(0, 40).Select(i => PlainProblem.Normal(random) * Math.Pow(10, -i))];
        using var measurements = Measurements.Dense([.. small.SelectMany(a => new[] { a, 0, 0, 3 })], small.Length, 2);
        using var workspace = new Workspace(1);
        AlignedArray<double> x = workspace.Arena.Vector(2), values = workspace.Arena.Vector(small.Length);
        x[0] = 1;

        measurements.Matrices.CreateJacobian(workspace, new()).Run(Pass.Evaluate(x, values, Precision.Exact));

        Assert.Equal(small, values.Span.ToArray().Select(v => Math.ScaleB(v, measurements.Matrices.UnitExponent)));
    }
}
