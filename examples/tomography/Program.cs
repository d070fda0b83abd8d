// Reconstructs the density matrix of two photons from coincidence counts in 36 polarisation settings.
// Given a file name, it also writes the problem for `qmr solve`.
using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.IO;

const int P = 4, N = 36;
const double Pairs = 20_000, Visibility = 0.9;
var random = new Random(1);

// H, V, D, A, R and L for one photon, and every product of two.
double half = Math.Sqrt(0.5);
Complex[][] single = [[1, 0], [0, 1], [half, half], [half, -half], [half, new(0, -half)], [half, new(0, half)]];
Complex[][] kets = [.. from u in single from v in single select u.SelectMany(a => v.Select(c => a * c)).ToArray()];

// The source emits the Bell state (HH + VV)/√2 mixed with white noise.
Complex[] bell = [half, 0, 0, half];
double[] counts = [.. kets.Select(ket => Detect((Visibility * Overlap(ket, bell)) + ((1 - Visibility) / P)))];

// A row is a bra: the conjugate of the ket that was projected on.
Complex[] rows = [.. kets.SelectMany(ket => ket.Select(Complex.Conjugate))];
using var measurements = Measurements.Rows(rows, count: N, dimension: P);
using var solver = new QmrSolver(measurements, new SolverOptions { Rank = P });
solver.SetStandardDeviations([.. counts.Select(count => Math.Sqrt(Math.Max(count, 1)))]);
var x = new Complex[P * P];
SolveResult result = solver.Solve(counts, x);

// ρ = XXᴴ/tr(XXᴴ), and x holds the columns of X one after another.
Complex[][] columns = [.. x.Chunk(P)];
double trace = x.Sum(entry => entry.Magnitude * entry.Magnitude);
Console.WriteLine($"{result.Status}; chi-square {result.ChiSquare:F1} on {result.DegreesOfFreedom} degrees of freedom");
for (int j = 0; j < P; j++)
{
    IEnumerable<Complex> row = Enumerable.Range(0, P).Select(k => Density(j, k));
    Console.WriteLine(string.Join("  ", row.Select(rho => $"({rho.Real,6:F3}, {rho.Imaginary,6:F3})")));
}

double fidelity = columns.Sum(column => Overlap(bell, column)) / trace;
Console.WriteLine($"fidelity to the Bell state {fidelity:F3}; the source's is {Visibility + ((1 - Visibility) / P):F3}");

if (args is [string path])
{
    DataFile.Write(path, OutputArray.Complex("A", [N, P], rows), OutputArray.Real("b", [N], counts));
}

return result.Status == SolveStatus.Converged ? 0 : 1;

// |⟨u|v⟩|²
static double Overlap(Complex[] u, Complex[] v) =>
    Math.Pow(u.Zip(v, (a, c) => Complex.Conjugate(a) * c).Aggregate(Complex.Add).Magnitude, 2);

Complex Density(int j, int k) => columns.Select(c => c[j] * Complex.Conjugate(c[k])).Aggregate(Complex.Add) / trace;

// A Poisson count: the arrivals, at exponential intervals, within one exposure.
double Detect(double probability)
{
    int count = 0;
    for (double left = Pairs * probability; (left += Math.Log(1 - random.NextDouble())) > 0;)
    {
        count++;
    }

    return count;
}
