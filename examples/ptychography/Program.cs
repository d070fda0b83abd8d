// Simulates a scan of a spoked target, recovers object and probe from the patterns alone, and saves the scan for qmr.
using System.Numerics;
using Qmr.Fast.Imaging;
using Qmr.Fast.IO;

const int Side = 48, Frames = 300, Spokes = 16;
var random = new Random(1);

// A Fermat spiral has no period, so it leaves no grid in the object.
double[] positions = new double[2 * Frames];
for (int k = 0; k < Frames; k++)
{
    Complex point = Complex.FromPolarCoordinates(64 * Math.Sqrt((double)k / Frames), k * Math.PI * (3 - Math.Sqrt(5)));
    (positions[2 * k], positions[(2 * k) + 1]) = (Math.Round(64 + point.Real), Math.Round(64 + point.Imaginary));
}

using var scan = new Ptychography(Side, Side, positions);
Complex[] target = Draw(scan.ObjectHeight, scan.ObjectWidth, at =>
{
    double metal =
        at.Magnitude is > 8 and < 60 ? 0.5 + (0.5 * Math.Tanh(at.Magnitude / 8 * Math.Sin(Spokes * at.Phase))) : 0;
    return Complex.FromPolarCoordinates(1 - (0.3 * metal), -0.9 * metal);
});
Complex[] probe = Draw(Side, Side, at =>
    Complex.FromPolarCoordinates(Math.Exp(-Math.Pow(at.Magnitude / 12, 4)), 0.04 * at.Magnitude * at.Magnitude));

// Half a million photons a frame. The square root of a count has a deviation of a half.
float[] patterns = new float[Frames * Side * Side];
scan.Measure(target, probe, patterns);
for (int k = 0; k < patterns.Length; k++)
{
    double normal = Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
    patterns[k] = (float)Math.Round(Math.Pow(Math.Sqrt(patterns[k]) + (normal / 2), 2));
}

scan.SetPatterns(patterns);
Reconstruction result = scan.Reconstruct();
Console.WriteLine($"{result.Status} after {result.History.Length} passes, with a misfit of {result.Misfit:F3}");

if (args is [string path])
{
    DataFile.Write(
        path,
        OutputArray.Real("patterns", [Frames, Side, Side], Array.ConvertAll(patterns, count => (double)count)),
        OutputArray.Real("positions", [Frames, 2], positions));
}

// Gives each pixel its place from the middle of the image, as a complex number.
static Complex[] Draw(int height, int width, Func<Complex, Complex> value) =>
[
    .. from row in Enumerable.Range(0, height)
       from column in Enumerable.Range(0, width)
       select value(new Complex(row - (height / 2), column - (width / 2))),
];
