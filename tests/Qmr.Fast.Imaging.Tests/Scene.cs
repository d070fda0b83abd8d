using System.Numerics;

namespace Qmr.Fast.Imaging.Tests;

/// <summary>A random image and masks, with the transform written as its defining sums.</summary>
internal sealed class Scene
{
    public Scene(int height, int width, int masks, Field field = Field.Complex)
    {
        (Height, Width, Field, Masks) = (height, width, field, new Complex[masks * height * width]);
        CodedDiffraction.FillRandomMasks(Masks, seed: (ulong)(height + width));
        Image = Draw(height * width, field);
    }

    public Random Random { get; } = new(7);

    public int Height { get; }

    public int Width { get; }

    public Field Field { get; }

    public Complex[] Masks { get; }

    public Complex[] Image { get; }

    public Complex[] Draw(int length, Field field = Field.Complex) =>
    [
        .. Enumerable.Range(0, length).Select(
            _ => new Complex(Random.NextDouble() - 0.5, field == Field.Real ? 0 : Random.NextDouble() - 0.5)),
    ];

    public Complex[] Apply(Complex[] x) => [.. Masks.Chunk(x.Length).SelectMany(m => Dft([.. m.Zip(x, (a, b) => a * b)], -1))];

    public Complex[] Adjoint(Complex[] y)
    {
        Complex[] back = [.. y.Chunk(Image.Length).SelectMany(pattern => Dft(pattern, 1))], x = new Complex[Image.Length];
        for (int i = 0; i < back.Length; i++)
        {
            x[i % x.Length] += Complex.Conjugate(Masks[i]) * back[i];
        }

        return Field == Field.Real ? [.. x.Select(value => (Complex)value.Real)] : x;
    }

    public double[] Measure(Complex[] x) => [.. Apply(x).Select(y => y.Magnitude * y.Magnitude)];

    public Measurements Build() => CodedDiffraction.Create(Masks, Height, Width, Field);

    private Complex[] Dft(Complex[] values, int sign) => Lines(Lines(values, Width, sign), Height, sign);

    // Transforms each row, and transposes.
    private static Complex[] Lines(Complex[] values, int length, int sign)
    {
        Complex[] roots = [.. Enumerable.Range(0, length).Select(k => Complex.FromPolarCoordinates(1, sign * Math.Tau * k / length))];
        var result = new Complex[values.Length];
        for (int lines = values.Length / length, i = 0; i < result.Length; i++)
        {
            for (int j = 0; j < length; j++)
            {
                result[i] += values[(i % lines * length) + j] * roots[i / lines * j % length];
            }
        }

        return result;
    }
}
