using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.Runtime;

namespace Qmr.Benchmarks.Problems;

/// <summary>
/// A random, nearly planar network with about 1.5 lines a bus, as transmission grids have. Its exact meters read |V|²
/// and the power injected at every bus, and the power entering every line.
/// </summary>
internal static class SyntheticGrid
{
    public static GridInstance Create(int buses, ulong seed = 1)
    {
        var random = new RandomStream(seed, 0);
        int width = (int)Math.Sqrt(buses);
        var voltages = new Complex[buses];
        var lines = new List<(int From, int To, Complex Admittance)>();
        for (int bus = 0; bus < buses; bus++)
        {
            (int row, int column) = Math.DivRem(bus, width);
            double angle =
                (0.3 * Math.Sin(4.0 * row / width) * Math.Cos(3.0 * column / width)) + (0.01 * random.NextSigned());
            voltages[bus] = Complex.FromPolarCoordinates(1 + (0.03 * random.NextSigned()), angle);

            // On a lattice, each bus joins its left or its upper neighbour, and half of them both.
            double choice = random.NextUniform();
            if (column > 0 && (row == 0 || choice < 0.75))
            {
                lines.Add((bus, bus - 1, Admittance(ref random)));
            }

            if (row > 0 && (column == 0 || choice > 0.25))
            {
                lines.Add((bus, bus - width, Admittance(ref random)));
            }
        }

        List<SparseEntry> entries = [.. Enumerable.Range(0, buses).Select(bus => new SparseEntry(bus, bus, bus, 1))];
        foreach ((int index, (int from, int to, Complex admittance)) in lines.Index())
        {
            AddPower(entries, buses + (2 * from), from, to, admittance);
            AddPower(entries, buses + (2 * to), to, from, admittance);
            AddPower(entries, (3 * buses) + (2 * index), from, to, admittance);
        }

        double[] b = new double[(3 * buses) + (2 * lines.Count)];
        foreach (SparseEntry entry in entries)
        {
            b[entry.Measurement] += (Complex.Conjugate(voltages[entry.Row]) * entry.Value * voltages[entry.Column]).Real;
        }

        return new([.. entries], b, [.. b.Select((_, meter) => meter < buses ? 0.004 : 0.01)], voltages);
    }

    private static Complex Admittance(ref RandomStream random) =>
        Math.Pow(10, 1 + (1.5 * random.NextUniform())) / new Complex(0.2, 1);

    // P − jQ = conj(V_from)·y·(V_from − V_to). Meter and meter + 1 get the Hermitian parts that give P and Q.
    private static void AddPower(List<SparseEntry> entries, int meter, int from, int to, Complex admittance)
    {
        foreach (Complex y in (Complex[])[admittance, Complex.ImaginaryOne * admittance])
        {
            entries.Add(new(meter, from, from, y.Real));
            entries.Add(new(meter, from, to, -y / 2));
            entries.Add(new(meter++, to, from, -Complex.Conjugate(y) / 2));
        }
    }
}
