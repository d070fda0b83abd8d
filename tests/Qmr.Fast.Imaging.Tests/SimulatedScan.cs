using System.Numerics;

namespace Qmr.Fast.Imaging.Tests;

/// <summary>A random scan, with patterns from the defining sums.</summary>
internal sealed class SimulatedScan
{
    private readonly int _height, _width, _objectWidth;

    public SimulatedScan(int height, int width, bool isNear, bool isFractional, int side = 7)
    {
        (_height, _width) = (height, width);
        var random = new Random(height + width);
        Positions = [.. Enumerable.Range(0, side * side).SelectMany(k => new[] { k / side, k % side })
            .Select(step => (2 * step) + random.Next(3) + (isFractional ? random.NextDouble() : 0))];
        Propagator = !isNear ? [] : Frame((row, column) => Complex.FromPolarCoordinates(
            2, -30 * (Math.Pow(Frequency(row, height), 2) + Math.Pow(Frequency(column, width), 2))));
        using Ptychography scan = Create();
        _objectWidth = scan.ObjectWidth;
        Image = [.. Enumerable.Range(0, scan.ObjectHeight * _objectWidth)
            .Select(_ => Complex.FromPolarCoordinates(0.7 + (0.3 * random.NextDouble()), random.NextDouble() - 0.5))];
        Guess = Frame((row, column) =>
        {
            double square = Math.Pow(((double)row / height) - 0.5, 2) + Math.Pow(((double)column / width) - 0.5, 2);
            return Complex.FromPolarCoordinates(Math.Exp(-10 * square), 20 * square);
        });
        Probe = [.. Guess.Select(value => value * new Complex(3 + random.NextDouble(), random.NextDouble()))];
        Patterns = Measure(Image, Probe);
    }

    public double[] Positions { get; }

    public Complex[] Propagator { get; }

    public Complex[] Image { get; }

    public Complex[] Probe { get; }

    public Complex[] Guess { get; }

    public float[] Patterns { get; }

    public Ptychography Create(bool[] mask = null) => new(_height, _width, Positions, mask, Propagator);

    public Reconstruction Reconstruct(PtychographyOptions options = null, CancellationToken cancellation = default)
    {
        using Ptychography scan = Create();
        scan.SetPatterns(Patterns);
        return scan.Reconstruct(Guess, options, cancellation);
    }

    public float[] Measure(Complex[] image, Complex[] probe) => [.. Positions.Chunk(2).SelectMany(at =>
    {
        Complex[] ramp = Ramp(at), field = Transform(Wave(image, probe, at), -1);
        if (Propagator.Length > 0)
        {
            field = Transform([.. field.Select((value, k) => value * Propagator[k] / ramp[k])], 1);
        }

        return field.Select(value => (float)Math.Pow(value.Magnitude, 2));
    })];

    public double Misfit(Reconstruction result) => Math.Sqrt(
        Measure(result.Image.ToArray(), result.Probe.ToArray())
            .Zip(Patterns, (q, b) => Math.Pow(Math.Sqrt(q) - Math.Sqrt(b), 2)).Sum() / Patterns.Sum(b => (double)b));

    /// <summary>
    /// The largest error of an exit wave, which no scale or ramp between object and probe can change.
    /// </summary>
    public double Error(Reconstruction result) => Positions.Chunk(2).Max(at => Signal.RelativeError(
        Wave(Image, Probe, at), Wave(result.Image.ToArray(), result.Probe.ToArray(), at)));

    private static double Frequency(int k, int length) => ((k + (length / 2)) % length - (length / 2)) / (double)length;

    private static int Nearest(double position) => (int)Math.Floor(position + 0.5);

    private Complex[] Ramp(double[] at) => Frame((row, column) => Complex.FromPolarCoordinates(1, -Math.Tau
        * (((at[0] - Nearest(at[0])) * Frequency(row, _height))
            + ((at[1] - Nearest(at[1])) * Frequency(column, _width)))));

    private Complex[] Wave(Complex[] image, Complex[] probe, double[] at)
    {
        Complex[] shifted = Transform([.. Transform(probe, -1).Zip(Ramp(at), Complex.Multiply)], 1);
        return Frame((row, column) =>
            shifted[(row * _width) + column]
                * image[((Nearest(at[0]) + row) * _objectWidth) + Nearest(at[1]) + column]);
    }

    private Complex[] Frame(Func<int, int, Complex> value) =>
        [.. Enumerable.Range(0, _height * _width).Select(k => value(k / _width, k % _width))];

    private Complex[] Transform(Complex[] values, int sign)
    {
        Complex Line(int k, int length, Func<int, Complex> entry) => Enumerable.Range(0, length).Aggregate(
            Complex.Zero, (sum, j) =>
                sum + (entry(j) * Complex.FromPolarCoordinates(1, sign * Math.Tau * j * k / length)))
            / (sign > 0 ? length : 1);
        Complex[] rows = Frame((row, column) => Line(column, _width, j => values[(row * _width) + j]));
        return Frame((row, column) => Line(row, _height, j => rows[(j * _width) + column]));
    }
}
