using System.Numerics;
using Qmr.Fast.Kinds.Factors;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Factors;

public class CoarseCombinationTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(1e-120)]
    public void ProductsMatchPlainArithmeticAtEverySize(double scale)
    {
        using var workspace = new Workspace(2);
        for (int p = 1; p <= 70; p++)
        {
            var random = new Random(p);
            int n = p == 70 ? 2500 : 71 - p;
            Complex[] Draw() =>
                [.. Enumerable.Range(0, p).Select(_ => new Complex(PlainProblem.Normal(random), PlainProblem.Normal(random)))];
            Complex[][] rows = [.. Enumerable.Range(0, n).Select(_ => Draw())];
            Complex[] v = Draw(), expected = new Complex[p];
            var stack = new SplitMatrix(workspace.Arena, n, p, isComplex: true);
            AlignedArray<double> weights = workspace.Arena.Vector(n);
            for (int i = 0; i < n; i++)
            {
                double weight = PlainProblem.Normal(random);
                weights[i] = scale * weight;
                Complex amplitude = rows[i].Zip(v, Complex.Multiply).Aggregate(Complex.Add);
                for (int j = 0; j < p; j++)
                {
                    (stack.Real[i, j], stack.Imaginary[i, j]) = (rows[i][j].Real, rows[i][j].Imaginary);
                    expected[j] += weight * Complex.Conjugate(rows[i][j]) * amplitude;
                }
            }

            double[] product = new double[2 * p], parts = [.. v.Select(z => z.Real), .. v.Select(z => z.Imaginary)];
            new CoarseCombination(stack, workspace).Multiply(weights, parts, product);

            double error = expected.Select((z, j) => z - (new Complex(product[j], product[p + j]) / scale)).Max(Complex.Abs);
            Assert.InRange(error, 0, 1e-5 * expected.Max(Complex.Abs));
        }
    }
}
