using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.LinearAlgebra;

public class FlatTests
{
    [Fact]
    public void ShortAndLongVectorsMatchPlainArithmetic()
    {
        var random = new Random(1);
        for (int length = 1; length <= 40; length++)
        {
            double[] Draw() => [.. Enumerable.Range(0, length).Select(_ => Math.Round(1000 * PlainProblem.Normal(random)))];
            double[] x = Draw(), y = Draw(), padded = [.. y, 7];
            Span<double> result = padded.AsSpan(0, length);

            Flat.AddScaled(3, x, result);
            Assert.Equal([.. x.Zip(y, (a, b) => (3 * a) + b), 7], padded);
            Flat.Subtract(x, y, result);
            Assert.Equal([.. x.Zip(y, (a, b) => a - b), 7], padded);
            Flat.Multiply(x, y, result);
            Flat.Scale(-2, result);
            Assert.Equal([.. x.Zip(y, (a, b) => -2 * a * b), 7], padded);
            Assert.Equal(x.Max(Math.Abs), Flat.LargestMagnitude(x));

            x[random.Next(length)] = double.NaN;
            Assert.Equal(double.NaN, Flat.LargestMagnitude(x));
        }
    }
}
