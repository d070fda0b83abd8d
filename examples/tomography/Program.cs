// Simulates a noisy GHZ state of three qubits in the 27 Pauli settings, and estimates it with error bars.
// Given a file name, it also writes the counts for `qmr tomography`; ghz.json was made so.
using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.Tomography;

const int Qubits = 3, Shots = 1000;
const double Noise = 0.1, Phase = 0.2;
var random = new Random(1);

// For one qubit the kets 0, 1, +, −, +i and −i: two outcomes for each of the bases Z, X and Y.
double half = Math.Sqrt(0.5);
Complex[][] kets = [[1, 0], [0, 1], [half, half], [half, -half], [half, new(0, half)], [half, new(0, -half)]];

double[] counts = new double[6 * 6 * 6];
List<string> lines = [];
for (int setting = 0; setting < 27; setting++)
{
    int[] bases = [setting / 9, setting / 3 % 3, setting % 3];
    int[][] outcomes =
        [.. Enumerable.Range(0, 8).Select(bits => bases.Select((b, k) => (2 * b) + ((bits >> (2 - k)) & 1)).ToArray())];
    int[] seen = Sample([.. outcomes.Select(Probability)]);
    foreach ((int[] outcome, int count) in outcomes.Zip(seen))
    {
        counts[(36 * outcome[0]) + (6 * outcome[1]) + outcome[2]] = count;
    }

    string basis = string.Concat(bases.Select(b => "ZXY"[b]));
    lines.Add($"  \"{basis}\": {{{string.Join(", ", seen.Select((count, bits) => $"\"{bits:B3}\": {count}"))}}}");
}

var options = new TomographyOptions { Target = TargetState.Named("ghz", Qubits), Threads = Environment.ProcessorCount };
StateEstimate state = StateEstimate.Fit(Experiment.Pauli(counts, Qubits), options);
ErrorBars bars = state.Resample(200);

double truth = ((1 - Noise) * Math.Pow(Math.Cos(Phase / 2), 2)) + (Noise / 8);
Console.WriteLine($"fidelity {state.Fidelity:F3} +/- {bars.Fidelity:F3}; the source's is {truth:F3}");
Console.WriteLine($"purity {state.Purity:F3} +/- {bars.Purity:F3}, with {state.Warnings.Count} warnings");

if (args is [string path])
{
    File.WriteAllText(path, $"{{\n{string.Join(",\n", lines)}\n}}\n");
}

return state.Status == SolveStatus.Converged ? 0 : 1;

// The source emits (|000⟩ + exp(i·Phase)|111⟩)/√2, mixed with white noise.
double Probability(int[] outcome)
{
    Complex Bra(int bit) => outcome.Aggregate(Complex.One, (product, k) => product * Complex.Conjugate(kets[k][bit]));
    double amplitude = half * (Bra(0) + (Complex.FromPolarCoordinates(1, Phase) * Bra(1))).Magnitude;
    return ((1 - Noise) * amplitude * amplitude) + (Noise / 8);
}

int[] Sample(double[] probabilities)
{
    int[] seen = new int[probabilities.Length];
    for (int shot = 0; shot < Shots; shot++)
    {
        int outcome = 0;
        for (double u = random.NextDouble(); outcome < seen.Length - 1 && u >= probabilities[outcome]; outcome++)
        {
            u -= probabilities[outcome];
        }

        seen[outcome]++;
    }

    return seen;
}
