using System.Numerics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Baselines;

public class EigensolverTests
{
    public static TheoryData<bool> Fields => [false, true];

    [Theory]
    [MemberData(nameof(Fields))]
    public void DecomposesRandomMatricesOfEverySize(bool isComplex)
    {
        foreach (int p in Enumerable.Range(1, 35).Append(64).Append(129))
        {
            PlainProblem plain = PlainProblem.Gaussian(p, 1, isComplex, seed: p);
            Check(p, isComplex, (j, k) => plain[0, j, k]);
        }
    }

    [Theory]
    [MemberData(nameof(Fields))]
    public void DecomposesMatricesWithRepeatedGradedAndExtremeValues(bool isComplex)
    {
        const int P = 21;
        Complex[] v = PlainProblem.RandomVector(new Random(1), P, isComplex);
        Complex Outer(int j, int k) => v[j] * Complex.Conjugate(v[k]);

        Check(P, isComplex, (_, _) => 0);
        Check(P, isComplex, (j, k) => j == k ? j % 3 : 0);
        Check(P, isComplex, (j, k) => Outer(j, k) - (j == k ? 1 : 0));
        Check(P, isComplex, (j, k) => Outer(j, k) * Math.Pow(1e-9, j + k));
        Check(P, isComplex, (j, k) => Outer(j, k) * 1e300);
        Check(P, isComplex, (j, k) => Outer(j, k) * 1e-300);

        // Wilkinson's matrix, whose largest eigenvalues agree in pairs to fourteen digits.
        Check(P, isComplex, (j, k) => j == k ? Math.Abs(j - 10) : Math.Abs(j - k) == 1 ? 1 : 0);
    }

    [Fact]
    public void FindsTheKnownSpectrumOfASecondDifference()
    {
        const int P = 50;
        double[] values = Check(P, true, (j, k) => j == k ? 2 : Math.Abs(j - k) == 1 ? new Complex(0, j - k) : 0);
        Assert.All(values, (value, k) => Assert.Equal(2 + (2 * Math.Cos((k + 1) * Math.PI / (P + 1))), value, 1e-14));
    }

    [Fact]
    public void RefusesAMatrixThatIsNotFinite()
    {
        using var workspace = new Workspace(1);
        var matrix = new HermitianMatrix(workspace, 3, isComplex: false);
        matrix.Column(1)[1] = double.NaN;
        Assert.False(new HermitianEigensolver(workspace.Arena, 3, isComplex: false).TryDecompose(matrix));
    }

    // Orthonormal vectors with Av = λv, in schoolbook arithmetic, are the whole decomposition.
    private static double[] Check(int p, bool isComplex, Func<int, int, Complex> entry)
    {
        using var workspace = new Workspace(1);
        var matrix = new HermitianMatrix(workspace, p, isComplex);
        int[] indices = [.. Enumerable.Range(0, p)];
        foreach (int k in indices)
        {
            double[] column = [.. indices.Select(j => entry(j, k).Real), .. indices.Select(j => entry(j, k).Imaginary)];
            column.AsSpan(0, matrix.Column(k).Length).CopyTo(matrix.Column(k));
        }

        var solver = new HermitianEigensolver(workspace.Arena, p, isComplex);
        Assert.True(solver.TryDecompose(matrix) && solver.TryDecompose(matrix));
        double[] values = [.. indices.Select(solver.Value)];
        Assert.Equal(values.OrderDescending(), values);

        List<Complex[]> vectors = [];
        foreach (int place in indices)
        {
            double[] parts = new double[2 * p];
            solver.GetVector(place, parts.AsSpan(0, isComplex ? 2 * p : p));
            Complex[] v = [.. indices.Select(j => new Complex(parts[j], parts[p + j]))];
            vectors.Add(v);
            double residual = indices.Max(j => (Sum(k => entry(j, k) * v[k]) - (values[place] * v[j])).Magnitude);
            double skew = vectors.Max(u => (Sum(k => Complex.Conjugate(u[k]) * v[k]) - (u == v ? 1 : 0)).Magnitude);
            Assert.InRange(residual, 0, 1e-14 * values.Max(Math.Abs));
            Assert.InRange(skew, 0, 2e-14);
        }

        return values;

        Complex Sum(Func<int, Complex> term) => indices.Aggregate(Complex.Zero, (sum, k) => sum + term(k));
    }
}
