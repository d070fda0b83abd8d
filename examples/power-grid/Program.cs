// Estimates the voltages of a made-up five-bus network from noisy meter readings. All values are per unit.
using System.Numerics;
using Qmr.Fast;

const int Buses = 5;
(int From, int To, Complex Impedance, double Charging)[] lines =
[
    (0, 1, new(0.015, 0.07), 0.04), (0, 2, new(0.05, 0.21), 0.03), (1, 2, new(0.04, 0.16), 0.03),
    (1, 3, new(0.03, 0.13), 0.02), (2, 4, new(0.02, 0.09), 0.02), (3, 4, new(0.06, 0.25), 0.05),
];
Complex[] truth = [Polar(1.04, 0), Polar(1.02, -2.5), Polar(0.99, -5.5), Polar(1.00, -5), Polar(0.97, -7.5)];

List<SparseEntry> entries = [];
List<double> readings = [], sigma = [];
var random = new Random(1);
var admittance = new Dictionary<int, Complex>[Buses];
for (int bus = 0; bus < Buses; bus++)
{
    admittance[bus] = [];
    AddMeter(bus, new() { [bus] = 1 }, 1, deviation: 0.008);
}

foreach ((int from, int to, Complex impedance, double charging) in lines)
{
    AddPowerMeters(from, Connect(from, to, impedance, charging));
    Connect(to, from, impedance, charging);
}

for (int bus = 0; bus < Buses; bus++)
{
    AddPowerMeters(bus, admittance[bus]);
}

using var measurements = Measurements.Sparse([.. entries], readings.Count, Buses, Field.Complex);
using var solver = new QmrSolver(measurements);
solver.SetStandardDeviations([.. sigma]);
var voltages = new Complex[Buses];
SolveResult result = solver.Solve([.. readings], voltages);

Console.WriteLine($"{result.Status} in {result.NewtonIterations} iterations");
Console.WriteLine($"chi-square {result.ChiSquare:0.0} on {result.DegreesOfFreedom} degrees of freedom");
Console.WriteLine("bus    |V|    true   angle    true");
for (int bus = 0; bus < Buses; bus++)
{
    Console.WriteLine(
        $"{bus,3} {voltages[bus].Magnitude,6:0.000} {truth[bus].Magnitude,7:0.000} "
        + $"{Degrees(voltages[bus] / voltages[0]),7:0.00} {Degrees(truth[bus]),7:0.00}");
}

return result.Status == SolveStatus.Converged && Signal.RelativeError(truth, voltages) < 0.01 ? 0 : 1;

// The current into a line at one end, as a row y with I = y·V. A row of the admittance matrix is the sum of these.
Dictionary<int, Complex> Connect(int near, int far, Complex impedance, double charging)
{
    Dictionary<int, Complex> current =
        new() { [near] = (1 / impedance) + new Complex(0, charging / 2), [far] = -1 / impedance };
    foreach ((int bus, Complex y) in current)
    {
        admittance[near][bus] = admittance[near].GetValueOrDefault(bus) + y;
    }

    return current;
}

// conj(V)·I = P − jQ, so P is its real part, and Q is the real part of j times it.
void AddPowerMeters(int bus, Dictionary<int, Complex> current)
{
    AddMeter(bus, current, 1, deviation: 0.01);
    AddMeter(bus, current, Complex.ImaginaryOne, deviation: 0.01);
}

// A meter that reads Re(factor·conj(V[bus])·Σ row[k]·V[k]). Its reading is simulated here.
void AddMeter(int bus, Dictionary<int, Complex> row, Complex factor, double deviation)
{
    double reading =
        deviation * Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
    foreach ((int k, Complex y) in row)
    {
        entries.Add(new SparseEntry(readings.Count, bus, k, factor * y));
        reading += (Complex.Conjugate(truth[bus]) * factor * y * truth[k]).Real;
    }

    readings.Add(reading);
    sigma.Add(deviation);
}

static Complex Polar(double magnitude, double degrees) =>
    Complex.FromPolarCoordinates(magnitude, double.DegreesToRadians(degrees));

static double Degrees(Complex value) => double.RadiansToDegrees(value.Phase);
