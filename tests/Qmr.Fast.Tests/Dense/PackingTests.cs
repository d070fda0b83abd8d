using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Dense;

public class PackingTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EverySourceGivesTheHermitianPart(bool isComplex)
    {
        for (int p = 1; p <= 19; p++)
        {
            (int n, int parts, Field field) = (20 - p, isComplex ? 2 : 1, isComplex ? Field.Complex : Field.Real);
            Complex[] entries = [.. PlainProblem.RandomVector(new Random(p), n * p * p, isComplex)
                .Select(entry => new Complex((float)entry.Real, (float)entry.Imaginary))];
            Complex[] expected = [.. entries.Select(
                (entry, e) => (entry + Complex.Conjugate(entries[e - (e % (p * p)) + (e % p * p) + (e / p % p)])) / 2)];
            double[] doubles = Stored.Parts(entries, isComplex);
            float[] floats = Array.ConvertAll(doubles, part => (float)part);

            Check(isComplex ? Measurements.Dense(entries, n, p) : Measurements.Dense(doubles, n, p), expected);
            Check(Measurements.Dense(floats, n, p, field), expected);
            foreach (Field kept in Enum.GetValues<Field>())
            {
                using DenseBuilder single = new(n, p, kept), strided = new(n, p, kept);
                var padded = new Complex[p, p + 3];
                for (int i = 0; i < n; i++)
                {
                    single.Set(i, new ReadOnlySpan2D<float>(floats, i * p * p * parts, p, p * parts, 0));
                    Span2D<Complex> window = padded.AsSpan2D().Slice(0, 1, p, p);
                    new ReadOnlySpan2D<Complex>(entries, i * p * p, p, p, 0).CopyTo(window);
                    strided.Set(i, window);
                }

                Complex[] seen = kept == Field.Complex ? expected : [.. expected.Select(entry => (Complex)entry.Real)];
                Check(single.Build(), seen);
                Check(strided.Build(), seen);
            }
        }

        static void Check(Measurements measurements, Complex[] expected)
        {
            using (measurements)
            {
                Assert.Equal(expected, Stored.Entries(measurements));
            }
        }
    }

    [Theory]
    [InlineData(Field.Real, 14)]
    [InlineData(Field.Complex, 7)]
    public void AValueThatIsNotFiniteIsFoundInEveryPlace(Field field, int p)
    {
        int parts = field == Field.Complex ? 2 : 1;
        for (int at = 0; at < 2 * p * p * parts; at++)
        {
            float[] floats = new float[2 * p * p * parts];
            floats[at] = at % 3 == 0 ? float.NaN : float.NegativeInfinity;
            double[] doubles = Array.ConvertAll(floats, part => (double)part);
            Func<Measurements>[] ways =
            [
                () => Measurements.Dense(floats, 2, p, field),
                () => parts == 2 ? Measurements.Dense(MemoryMarshal.Cast<double, Complex>(doubles), 2, p)
                    : Measurements.Dense(doubles, 2, p),
            ];
            Assert.All(ways, way =>
                Assert.StartsWith($"matrices[{at / parts}] is", Assert.Throws<ArgumentException>(way).Message));
        }
    }

    [Fact]
    public void FloatsOfTheWrongShapeAreRefused()
    {
        using var builder = new DenseBuilder(1, 2, Field.Real);
        Assert.Contains("must have 8",
            Assert.Throws<ArgumentException>(() => Measurements.Dense(new float[4], 1, 2, Field.Complex)).Message);
        Assert.Contains("2×3", Assert.Throws<ArgumentException>(() => builder.Set(0, new float[2, 3])).Message);
        Assert.Contains("2×3", Assert.Throws<ArgumentException>(() => builder.Set(0, new Complex[2, 3])).Message);
        Assert.Throws<ArgumentException>(() => builder.Set(0, new Complex[0, 0]));
    }
}
