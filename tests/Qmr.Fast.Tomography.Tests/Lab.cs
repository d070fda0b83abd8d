using System.Numerics;

namespace Qmr.Fast.Tomography.Tests;

/// <summary>Quantum mechanics by its definitions, with every projector written out. Matrices are row-major.</summary>
internal static class Lab
{
    private static readonly double Half = Math.Sqrt(0.5);

    public static Complex[][] Kets { get; } =
        [[1, 0], [0, 1], [Half, Half], [Half, -Half], [Half, new(0, Half)], [Half, new(0, -Half)]];

    public static int Side(Complex[] matrix) => (int)Math.Round(Math.Sqrt(matrix.Length));

    public static int[] Digits(int cell, int qubits) =>
        [.. Enumerable.Range(1, qubits).Select(k => cell / (int)Math.Pow(6, qubits - k) % 6)];

    public static Complex[] Product(IEnumerable<Complex[]> kets) =>
        kets.Aggregate((left, right) => [.. left.SelectMany(a => right.Select(b => a * b))]);

    public static Complex[][] PauliKets(int qubits) =>
        [.. Enumerable.Range(0, (int)Math.Pow(6, qubits))
            .Select(cell => Product(Digits(cell, qubits).Select(k => Kets[k])))];

    public static Complex[] Projector(Complex[] ket) =>
        [.. ket.SelectMany(a => ket.Select(b => a * Complex.Conjugate(b)))];

    public static double Mean(Complex[] rho, Complex[] ket)
    {
        Complex sum = 0;
        for (int at = 0; at < rho.Length; at++)
        {
            sum += Complex.Conjugate(ket[at / ket.Length]) * rho[at] * ket[at % ket.Length];
        }

        return sum.Real;
    }

    public static double Overlap(Complex[] a, Complex[] b) => a.Zip(b, (x, y) => (x * Complex.Conjugate(y)).Real).Sum();

    public static Complex[] Mix(Complex[] a, Complex[] b, double share) =>
        [.. a.Zip(b, (x, y) => ((1 - share) * x) + (share * y))];

    public static Complex[] RandomKet(int d, Random random)
    {
        Complex[] ket =
            [.. Enumerable.Range(0, d).Select(_ => new Complex(random.NextDouble() - 0.5, random.NextDouble() - 0.5))];
        double length = Math.Sqrt(Overlap(ket, ket));
        return [.. ket.Select(entry => entry / length)];
    }

    public static Complex[] RandomState(int d, int rank, Random random) => Enumerable.Range(1, rank)
        .Aggregate(new Complex[d * d], (rho, k) => Mix(rho, Projector(RandomKet(d, random)), 1.0 / k));

    public static Complex[] Ghz(int qubits, double noise, double phase = 0)
    {
        int d = 1 << qubits;
        var ket = new Complex[d];
        (ket[0], ket[^1]) = (Half, Complex.FromPolarCoordinates(Half, phase));
        return Mix(Projector(ket),
            [.. Enumerable.Range(0, d * d).Select(at => (Complex)(at % (d + 1) == 0 ? 1.0 / d : 0))], noise);
    }

    public static double[] Probabilities(Complex[] rho) =>
        [.. PauliKets(int.Log2(Side(rho))).Select(ket => Math.Max(Mean(rho, ket), 0))];

    /// <summary>The cells of each setting, by its name.</summary>
    public static ILookup<string, int> Settings(int qubits) => Enumerable.Range(0, (int)Math.Pow(6, qubits))
        .ToLookup(cell => string.Concat(Digits(cell, qubits).Select(k => "ZXY"[k / 2])));

    /// <summary>One shot at a time.</summary>
    public static double[] Count(
        double[] probabilities, ILookup<string, int> settings, Func<string, int> shots, Random random)
    {
        double[] counts = new double[probabilities.Length];
        foreach (IGrouping<string, int> setting in settings)
        {
            int[] cells = [.. setting];
            for (int shot = shots(setting.Key); shot > 0; shot--)
            {
                int k = 0;
                for (double u = random.NextDouble(); k < cells.Length - 1 && u >= probabilities[cells[k]]; k++)
                {
                    u -= probabilities[cells[k]];
                }

                counts[cells[k]]++;
            }
        }

        return counts;
    }

    public static double[] Count(Complex[] rho, int shots, Random random) =>
        Count(Probabilities(rho), Settings(int.Log2(Side(rho))), _ => shots, random);

    /// <summary>The arrivals, at exponential intervals, within one exposure.</summary>
    public static double Poisson(double mean, Random random)
    {
        int count = 0;
        while ((mean += Math.Log(1 - random.NextDouble())) > 0)
        {
            count++;
        }

        return count;
    }

    /// <summary>By Cholesky's method.</summary>
    public static bool IsPositive(Complex[] matrix, double shift)
    {
        (Complex[] a, int d) = ([.. matrix], Side(matrix));
        for (int k = 0; k < d; k++)
        {
            double pivot = a[k * (d + 1)].Real + shift;
            if (!(pivot > 0))
            {
                return false;
            }

            for (int i = k + 1; i < d; i++)
            {
                for (int j = k + 1; j < d; j++)
                {
                    a[(i * d) + j] -= a[(i * d) + k] * a[(k * d) + j] / pivot;
                }
            }
        }

        return true;
    }

    public static void AssertClose(Complex[] expected, StateEstimate estimate, double tolerance) =>
        Assert.InRange(expected.Zip(estimate.Density.ToArray(), (a, b) => (a - b).Magnitude).Max(), 0, tolerance);
}
