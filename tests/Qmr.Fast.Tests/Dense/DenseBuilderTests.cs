using System.Numerics;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Dense;

public class DenseBuilderTests
{
    [Fact]
    public void SettingAndAddingKeepTheSameHermitianPart()
    {
        const int P = 7, N = 45;
        var plain = new PlainProblem(PlainProblem.RandomVector(new Random(1), N * P * P, true), P, isComplex: true);
        plain.Truth = PlainProblem.RandomVector(new Random(2), P, true);
        using DenseBuilder bySet = new(N, P, Field.Complex), byAdd = new(N, P, Field.Complex);
        for (int i = N - 1; i >= 0; i--)
        {
            bySet.Set(i, new ReadOnlySpan2D<Complex>(plain.Matrices, i * P * P, P, P, 0));
            for (int e = 0; e < P * P; e++)
            {
                byAdd.Add(i, e / P, e % P, plain[i, e / P, e % P]);
            }
        }

        foreach (DenseBuilder builder in new[] { bySet, byAdd })
        {
            using Measurements measurements = builder.Build(threads: 2);
            using var solver = new QmrSolver(measurements);
            var x = new Complex[P];
            solver.Solve(plain.Measure(plain.Truth), x);
            Assert.InRange(plain.Error(x), 0, 1e-10);
            Assert.Throws<ObjectDisposedException>(() => builder.Add(0, 0, 0, 1));
        }
    }

    [Fact]
    public void BadMatricesAreNamed()
    {
        using var builder = new DenseBuilder(3, 2, Field.Real);
        Assert.Contains("[1, 0] of matrix 2", Assert.Throws<ArgumentException>(() => builder.Set(2, new[,] { { 1, 2 }, { double.NaN, 4 } })).Message);
        Assert.Contains("1×2", Assert.Throws<ArgumentException>(() => builder.Set(0, new[,] { { 1.0, 2 } })).Message);
        Assert.Throws<ArgumentOutOfRangeException>("measurement", () => builder.Set(3, new double[2, 2]));
        Assert.Throws<ArgumentOutOfRangeException>("column", () => builder.Add(0, 0, -1, 1));
        Assert.Throws<ArgumentException>("matrices", () => Measurements.Dense(new double[7], 2, 2));
        Assert.Contains("matrices[3]", Assert.Throws<ArgumentException>(() => Measurements.Dense([1, 2, 3, double.PositiveInfinity], 1, 2)).Message);
    }

    [Fact]
    public void ASetTooLargeForMemoryIsRefusedWithItsSize() =>
        Assert.Contains("GB", Assert.Throws<InsufficientMemoryException>(() => new DenseBuilder(4_000_000, 1_000_000, Field.Complex)).Message);
}
