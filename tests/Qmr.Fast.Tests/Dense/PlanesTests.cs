using System.Numerics;
using System.Runtime.Intrinsics;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Dense;

public class PlanesTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EveryPassOverIntegerPlanesIsAsExactAsItClaims(bool isComplex)
    {
        int withRemainders = 0, mixed = 0;
        for (int p = 1; p <= 30; p++)
        {
            int n = p % 3 == 0 ? 85 : 1 + (p * 7 % 37);
            PlainProblem plain = Stored.WithTinyEntries(p, n, isComplex);
            for (int e = 0; n > 40 && e < p * p; e++)
            {
                // One matrix spans many orders, so that its block falls back to floats.
                plain.Matrices[(40 * p * p) + e] *= Math.Pow(0.6, (e / p) + (e % p));
            }

            using Measurements measurements = Stored.As(triesIntegers: true, plain.Matrices, p, isComplex);
            var set = (DenseMatrices)measurements.Matrices;
            withRemainders += set.Remainders(0).IsEmpty ? 0 : 1;
            mixed += Enumerable.Range(0, set.Blocks).Select(set.IsInteger).Distinct().Count() - 1;

            Assert.Equal(plain.Matrices, Stored.Entries(measurements));
            foreach (Precision precision in Enum.GetValues<Precision>())
            {
                AssertPasses(plain, measurements, precision);
            }
        }

        Assert.InRange(withRemainders, 15, 30);
        Assert.InRange(mixed, 5, 30);
    }

    [Fact]
    public void ExactCombinationsAndMapsKeepTinyEntries()
    {
        const int P = 23, N = 21;
        PlainProblem plain = Stored.WithTinyEntries(P, N, isComplex: true);
        using Measurements measurements = Stored.As(triesIntegers: true, plain.Matrices, P, isComplex: true);
        using var workspace = new Workspace(1);
        IMatrixMap map = measurements.Matrices.CreateMatrixMap(workspace);
        var sum = new HermitianMatrix(workspace, P, isComplex: true);
        AlignedArray<double> v = workspace.Arena.Vector(N);
        double unit = Math.ScaleB(1, measurements.Matrices.UnitExponent);
        Assert.True(measurements.Matrices.HasIntegerPlanes);
        for (int i = 0; i < N; i++)
        {
            v.Span.Clear();
            v[i] = 1;
            map.Combine(v, Precision.Exact, sum);
            Complex[] matrix = plain.Matrices[(i * P * P)..((i + 1) * P * P)];
            Assert.Equal(matrix,
                matrix.Select((_, e) => unit * new Complex(sum.Column(e % P)[e / P], sum.Column(e % P)[P + (e / P)])));

            (int j, int k) = Math.DivRem(matrix.Index().MinBy(entry => entry.Item.Magnitude).Index, P);
            var pick = new HermitianMatrix(workspace, P, isComplex: true);
            pick.Column(j)[k] = pick.Column(k)[j] = 1;
            map.Measure(pick, Precision.Exact, v);
            Assert.Equal((j == k ? 1 : 2) * plain[i, j, k].Real, unit * v[i]);
        }
    }

    [Theory]
    [InlineData(double.Epsilon * 1024)]
    [InlineData(1e-130)]
    [InlineData(1e300)]
    [InlineData(1.9999999999)]
    public void TheEndsOfTheRangeAreKept(double size)
    {
        Complex[] entries =
            [.. Enumerable.Range(0, 36).Select(e => (Complex)(e % 4 is 1 or 2 ? -size : e % 8 == 0 ? 0 : size))];
        foreach (bool triesIntegers in new[] { false, true })
        {
            using Measurements measurements = Stored.As(triesIntegers, entries, 2, isComplex: false);
            Assert.Equal(triesIntegers, measurements.Matrices.HasIntegerPlanes);
            Assert.Equal(entries, Stored.Entries(measurements));
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EveryIndexIsLocated(bool isComplex)
    {
        for (int p = 1; p <= 21; p++)
        {
            var layout = new TriangleLayout(p, isComplex);
            Assert.Equal(0, layout.Length % 2);
            for (int index = layout.Padding; index < layout.Length; index++)
            {
                (int row, int column, bool isImaginary) = layout.Locate(index);
                Assert.InRange(column, 0, isImaginary ? row - 1 : row);
                Assert.Equal(index, layout.IndexOf(row, column) + (isImaginary ? 1 : 0));
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ZipsAreTheSameInSoftware(bool upper)
    {
        Check<ushort>();
        Check<uint>();
        Check<ulong>();

        void Check<T>()
        {
            Vector128<T> a = Vector128<byte>.Indices.As<byte, T>(), b = ~a;
            Assert.Equal(Zips.InSoftware(a, b, upper), Zips.Of(a, b, upper));
            Assert.Equal([a[upper ? Vector128<T>.Count / 2 : 0], b[upper ? Vector128<T>.Count / 2 : 0]],
                [Zips.Of(a, b, upper)[0], Zips.Of(a, b, upper)[1]]);
        }
    }

    private static void AssertPasses(PlainProblem plain, Measurements measurements, Precision precision)
    {
        MatrixSet set = measurements.Matrices;
        (int n, int p, double unit) = (set.Count, set.Dimension, Math.ScaleB(1, set.UnitExponent));
        double epsilon = precision switch
        {
            Precision.Rough => Flat.RoughEpsilon,
            Precision.Coarse => 8 * Flat.CoarseEpsilon,
            Precision.Fine => Flat.FineEpsilon,
            _ => 16 * Flat.Epsilon,
        };
        using var workspace = new Workspace(1);
        Jacobian jacobian = set.CreateJacobian(workspace, new());
        AlignedArray<double> x = workspace.Arena.Vector(set.ColumnLength), v = workspace.Arena.Vector(n);
        plain.Coordinates(plain.Truth).CopyTo(x);
        double[] expected = plain.Measure(plain.Truth), product = new double[x.Length];

        // The claim is for typical errors; the worst of a few entries may be twice that.
        double Tolerance(int i) => 2 * epsilon * unit * set.Norms[i] * Flat.SquaredNorm(x);
        void AssertValues() =>
            Assert.All(Enumerable.Range(0, n), i => Assert.Equal(expected[i], unit * v[i], Tolerance(i)));

        jacobian.Run(Pass.Evaluate(x, v, precision));
        AssertValues();

        var outer = new HermitianMatrix(workspace, p, set.IsComplex);
        for (int k = 0; k < p; k++)
        {
            plain.Coordinates([.. plain.Truth.Select(entry => entry * Complex.Conjugate(plain.Truth[k]))]).CopyTo(
                outer.Column(k));
        }

        set.CreateMatrixMap(workspace).Measure(outer, precision, v);
        AssertValues();

        double[] weights = [.. Enumerable.Range(0, n).Select(i => Math.Sin(i + 1.0))];
        weights.CopyTo(v);
        jacobian.Run(Pass.Combine(v, precision));
        jacobian.MultiplyCombination(x, product);
        Assert.Equal(
            Flat.Dot(weights, expected),
            unit * Flat.Dot(product, x),
            Math.Sqrt(Enumerable.Range(0, n).Sum(i => Tolerance(i) * Tolerance(i))));
    }
}
