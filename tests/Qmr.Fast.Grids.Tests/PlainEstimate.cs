using System.Numerics;

namespace Qmr.Fast.Grids.Tests;

/// <summary>
/// Dense Gauss-Newton from the true state, with numerical derivatives and the exact meters as constraints.
/// </summary>
internal sealed class PlainEstimate
{
    private const double Step = 1e-6;

    public PlainEstimate(PlainGrid grid, Meter[] meters)
    {
        int size = 2 * grid.Voltages.Length;
        double[] x = [.. grid.Voltages.SelectMany(v => new[] { v.Magnitude, v.Phase })];
        int[] exact = [.. Enumerable.Range(0, meters.Length).Where(i => meters[i].Sigma == 0)];
        double[][] rows = [];
        double[,] inverse = null;
        for (int iteration = 0; iteration < 30; iteration++)
        {
            rows = [.. meters.Select(meter => Enumerable.Range(0, size).Select(j =>
                (Error(meter, Moved(j, Step)) - Error(meter, Moved(j, -Step))) / (2 * Step)).ToArray())];
            double[,] matrix = new double[size + exact.Length, size + exact.Length];
            double[] side = new double[size + exact.Length];
            matrix[1, 1] = meters.Any(meter => meter.Type == "va") ? 0 : 1e30;
            for (int i = 0; i < meters.Length; i++)
            {
                int slot = size + Array.IndexOf(exact, i);
                double weight = slot < size ? Math.Pow(meters[i].Sigma, -2) : 0, error = Error(meters[i], x);
                for (int j = 0; j < size; j++)
                {
                    side[j] -= weight * rows[i][j] * error;
                    for (int k = 0; k < size; k++)
                    {
                        matrix[j, k] += weight * rows[i][j] * rows[i][k];
                    }

                    if (slot >= size)
                    {
                        (matrix[slot, j], matrix[j, slot], side[slot]) = (rows[i][j], rows[i][j], -error);
                    }
                }
            }

            inverse = Invert(matrix);
            x = [.. x.Select((value, j) => value + side.Select((entry, k) => inverse[j, k] * entry).Sum())];
        }

        Voltages = ToVoltages(x);
        Errors = [.. Enumerable.Range(0, size).Select(j => Math.Sqrt(Math.Max(inverse[j, j], 0)))];
        Normalised =
        [
            .. meters.Select(
                (meter, i) => (meter.Value - grid.Read(meter.Type, int.Parse(meter.At, null), Voltages)) / Math.Sqrt(
                Math.Pow(meter.Sigma, 2)
                    - rows[i].Select((a, j) => rows[i].Select((b, k) => a * inverse[j, k] * b).Sum()).Sum())),
        ];

        double[] Moved(int j, double by) => [.. x.Select((value, k) => k == j ? value + by : value)];

        double Error(Meter meter, double[] at) =>
            grid.Read(meter.Type, int.Parse(meter.At, null), ToVoltages(at)) is var read && meter.Type == "vm"
            ? ((read * read) - (meter.Value * meter.Value)) / (2 * meter.Value)
            : read - meter.Value;
    }

    public Complex[] Voltages { get; }

    /// <summary>Of each bus's magnitude, then of its angle in radians.</summary>
    public double[] Errors { get; }

    public double[] Normalised { get; }

    private static Complex[] ToVoltages(double[] x) =>
        [.. x.Chunk(2).Select(pair => Complex.FromPolarCoordinates(pair[0], pair[1]))];

    // Gauss-Jordan with partial pivoting.
    private static double[,] Invert(double[,] a)
    {
        int n = a.GetLength(0);
        double[][] rows =
            [.. Enumerable.Range(0, n)
                .Select(i => Enumerable.Range(0, 2 * n).Select(j => j < n ? a[i, j] : j - n == i ? 1 : 0).ToArray())];
        for (int k = 0; k < n; k++)
        {
            int best = Enumerable.Range(k, n - k).MaxBy(i => Math.Abs(rows[i][k]));
            (double[] pivot, rows[best]) = (rows[best], rows[k]);
            rows[k] = [.. pivot.Select(entry => entry / pivot[k])];
            for (int i = 0; i < n; i++)
            {
                double factor = i == k ? 0 : rows[i][k];
                for (int j = 0; j < 2 * n; j++)
                {
                    rows[i][j] -= factor * rows[k][j];
                }
            }
        }

        double[,] inverse = new double[n, n];
        for (int i = 0; i < n * n; i++)
        {
            inverse[i / n, i % n] = rows[i / n][n + (i % n)];
        }

        return inverse;
    }
}
