using System.Numerics;
using Qmr.Fast;

namespace Qmr.Benchmarks.Search;

/// <summary>Larger noiseless problems: near the least number of measurements that can determine x, or Fourier.</summary>
internal static class HardCases
{
    public static IReadOnlyList<(string Name, Func<int, Trial> Draw)> All { get; } =
    [
        ("dense-real-105", seed => new MatrixStack(new Random(seed), 105, 100, isComplex: false).Measure(noise: 0)),
        ("dense-complex-210", seed => new MatrixStack(new Random(seed), 210, 100, isComplex: true).Measure(noise: 0)),
        ("rows-real-150", seed => GaussianRows(seed, 150, 100, Field.Real)),
        ("rows-complex-225", seed => GaussianRows(seed, 225, 100, Field.Complex)),
        ("short-time-fourier", seed => ShortTimeFourier(seed, p: 256, window: 32, hop: 8)),
        ("oversampled-fourier", seed => OversampledFourier(seed, side: 8, frame: 16)),
    ];

    public static Trial GaussianRows(int seed, int n, int p, Field field)
    {
        var source = new MatrixStack(new Random(seed), 0, p, field == Field.Complex);
        return Rows([.. Enumerable.Range(0, n).Select(_ => source.Draw(p))], source.Draw(p), field);
    }

    /// <summary>A real chirp and a swelling tone, seen through overlapping Hann windows that wrap round.</summary>
    public static Trial ShortTimeFourier(int seed, int p, int window, int hop)
    {
        var source = new MatrixStack(new Random(seed), 0, p, isComplex: false);
        static double Hann(double share) => Math.Pow(Math.Sin(Math.PI * share), 2);
        Complex[] x = [.. Enumerable.Range(0, p).Select(t => (Complex)(
            Math.Sin(seed + (t * (0.2 + (0.002 * t)))) + (0.5 * Math.Sin(1.1 * t) * Hann(t / (p - 1.0)))
                + (0.02 * source.Normal())))];
        Complex[] Row(int first, int frequency) => [.. Enumerable.Range(0, p).Select(t => (t - first + p) % p).Select(t =>
            t < window ? Hann((t + 1.0) / (window + 1)) * Phase((double)frequency * t / window) : 0)];
        IEnumerable<Complex[]> Frame(int k) => Enumerable.Range(0, (window / 2) + 1).Select(f => Row(k * hop, f));
        return Rows([.. Enumerable.Range(0, p / hop).SelectMany(Frame)], x, Field.Real);
    }

    /// <summary>The pattern of a random real picture in a frame of zeros.</summary>
    public static Trial OversampledFourier(int seed, int side, int frame)
    {
        var random = new Random(seed);
        Complex[] Row(int f) => [.. Enumerable.Range(0, side * side).Select(k =>
            Phase(((f / frame * (k / side)) + (f % frame * (k % side))) / (double)frame))];
        Complex[] picture = [.. Enumerable.Range(0, side * side).Select(_ => (Complex)random.NextDouble())];
        return Rows([.. Enumerable.Range(0, frame * frame).Select(Row)], picture, Field.Real);
    }

    private static Complex Phase(double turns) => Complex.FromPolarCoordinates(1, -Math.Tau * turns);

    private static Trial Rows(Complex[][] rows, Complex[] x, Field field)
    {
        Complex[] entries = [.. rows.SelectMany(row => row)];
        double[] b =
            Array.ConvertAll(rows, row => Math.Pow(row.Zip(x, Complex.Multiply).Aggregate(Complex.Add).Magnitude, 2));
        return new Trial(
            () => entries.All(entry => entry.Imaginary == 0)
                ? Measurements.Rows(Array.ConvertAll(entries, entry => entry.Real), rows.Length, x.Length, field)
                : Measurements.Rows(entries, rows.Length, x.Length, field),
            b,
            x);
    }
}
