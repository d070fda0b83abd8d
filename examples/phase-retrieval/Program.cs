// Recovers a complex object from its diffraction patterns behind a few random phase plates.
// Given a file name, it also writes the problem for `qmr solve`.
using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.IO;

const int P = 64, Plates = 6, N = Plates * P;
const double ReadoutNoise = 0.005;
var random = new Random(1);

// A Gaussian beam with a curved wavefront.
Complex[] truth = [.. Enumerable.Range(-P / 2, P).Select(k => Complex.Exp(new Complex(-0.002, 0.02) * k * k))];

// One row per detector pixel: the plate, then one frequency of the Fourier transform.
var rows = new Complex[N * P];
double[] b = new double[N];
for (int plate = 0; plate < Plates; plate++)
{
    double[] turns = [.. truth.Select(_ => random.NextDouble())];
    for (int pixel = 0, i = plate * P; pixel < P; pixel++, i++)
    {
        Complex field = 0;
        for (int k = 0; k < P; k++)
        {
            double phase = 2 * Math.PI * (turns[k] - ((double)pixel * k / P));
            rows[(i * P) + k] = Complex.FromPolarCoordinates(1 / Math.Sqrt(P), phase);
            field += rows[(i * P) + k] * truth[k];
        }

        // Uniform noise of that deviation. It leaves some dark pixels negative, which is fine.
        b[i] = (field.Magnitude * field.Magnitude) + (ReadoutNoise * Math.Sqrt(12) * (random.NextDouble() - 0.5));
    }
}

using var measurements = Measurements.Rows(rows, count: N, dimension: P);
using var solver = new QmrSolver(measurements);
var x = new Complex[P];
SolveResult result = solver.Solve(b, x);

Console.WriteLine($"{result.Status} after {result.NewtonIterations} iterations");
Console.WriteLine($"relative residual {result.RelativeResidual:F4}");
Console.WriteLine($"relative error    {Signal.RelativeError(truth, x):F4}");

if (args is [string path])
{
    DataFile.Write(
        path,
        OutputArray.Complex("A", [N, P], rows),
        OutputArray.Real("b", [N], b),
        OutputArray.Complex("x_true", [P], truth));
}

return result.Status == SolveStatus.Converged ? 0 : 1;
