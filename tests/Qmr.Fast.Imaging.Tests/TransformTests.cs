using System.Numerics;
using Qmr.Fast.Imaging.Masks;
using Qmr.Fast.Kinds.Operators;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging.Tests;

public class TransformTests
{
    [Theory]
    [InlineData(1, 1, Field.Complex)]
    [InlineData(1, 37, Field.Complex)]
    [InlineData(19, 2, Field.Real)]
    [InlineData(4, 4, Field.Complex)]
    [InlineData(32, 64, Field.Complex)]
    [InlineData(20, 30, Field.Real)]
    [InlineData(45, 14, Field.Complex)]
    [InlineData(17, 67, Field.Complex)]
    [InlineData(121, 24, Field.Real)]
    public void EveryProductMatchesTheDefiningSums(int height, int width, Field field)
    {
        var scene = new Scene(height, width, masks: 2, field);
        using MaskSet set = MaskSet.Create(scene.Masks, height, width, field);
        using var workspace = new Workspace(threads: 1);
        Transform transform = set.CreateTransform(workspace);
        int p = set.Dimension;
        double unit = Math.ScaleB(1, set.UnitExponent / 2);
        double[] x = Planes(scene.Image)[..set.ColumnLength], y = new double[2 * p];
        Complex[] image = scene.Apply(scene.Image), u = scene.Draw(2 * p);
        foreach ((Precision precision, double tolerance) in new[] { (Precision.Exact, 1e-13), (Precision.Coarse, 2e-6) })
        {
            double[] back = new double[x.Length];
            for (int block = 0; block < 2; block++)
            {
                transform.Apply(block, x, y, precision);
                AssertNear(image.AsSpan(block * p, p), y, unit, tolerance);
                transform.AddAdjoint(block, Planes(u.AsSpan(block * p, p)), back, precision);
            }

            AssertNear(scene.Adjoint(u), back, unit, tolerance);
        }

        Assert.Equal(Math.Min(height, width) >= 4, transform.Fused is not null);
        if (transform.Fused is { } fused)
        {
            double[] w = [.. scene.Draw(2 * p).Select(value => value.Real)], product = new double[x.Length];
            for (int block = 0; block < 2; block++)
            {
                fused.SetRows(block, Planes(u.AsSpan(block * p, p)));
                fused.SetWeights(block, w.AsSpan(block * p, p));
            }

            fused.Multiply(x, 3, 0.5, product);
            Complex[] weighed = [.. image.Select((v, i) => (3 * u[i] * (Complex.Conjugate(u[i]) * v).Real) + (0.5 * w[i] * v))];
            AssertNear(scene.Adjoint(weighed), product, unit * unit, 3e-6);
        }
    }

    [Fact]
    public void MasksFollowTheirSeedAndHaveUnitMeanSquare()
    {
        Complex[] first = new Complex[20_000], again = new Complex[20_000], other = new Complex[20_000];
        CodedDiffraction.FillRandomMasks(first, 1);
        CodedDiffraction.FillRandomMasks(again, 1);
        CodedDiffraction.FillRandomMasks(other, 2);
        Assert.Equal(first, again);
        Assert.NotEqual(first, other);
        Assert.Equal(8, first.Distinct().Count());
        Assert.Equal(1, first.Average(value => value.Magnitude * value.Magnitude), 0.03);
    }

    [Fact]
    public void MisuseNamesTheArgument()
    {
        Assert.Throws<ArgumentException>("masks", () => CodedDiffraction.Create(new Complex[13], 3, 4));
        Assert.Throws<ArgumentException>("masks", () => CodedDiffraction.Create([Complex.NaN], 1, 1));
        Assert.Throws<ArgumentOutOfRangeException>("width", () => CodedDiffraction.Create(new Complex[4], 4, 0));
        Assert.Throws<ArgumentException>("b", () => CodedDiffraction.Measure([1, 1], 1, 2, [1, 2], new double[3]));
    }

    private static double[] Planes(ReadOnlySpan<Complex> values) =>
        [.. values.ToArray().Select(value => value.Real), .. values.ToArray().Select(value => value.Imaginary)];

    private static void AssertNear(ReadOnlySpan<Complex> expected, double[] actual, double unit, double tolerance)
    {
        double[] planes = Planes(expected);
        double gap = Math.Sqrt(planes.Zip(actual, (a, b) => Math.Pow(a - (unit * b), 2)).Sum());
        Assert.InRange(gap / Flat.Norm(planes), 0, tolerance);
    }
}
