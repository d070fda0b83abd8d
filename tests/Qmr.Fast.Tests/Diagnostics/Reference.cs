using System.Numerics;

namespace Qmr.Fast.Tests.Diagnostics;

/// <summary>Covariance and leverages by central differences and Gauss-Jordan elimination, sharing no library code.</summary>
internal sealed class Reference
{
    public Reference(Trial trial, double[] sigma)
    {
        int p = trial.X.Length, m = trial.IsComplex ? 2 * p : p, size = trial.IsComplex ? m + 1 : m;
        double[][] slopes = [.. Enumerable.Range(0, m).Select(j =>
        {
            // Exact for a quadratic, whatever the step.
            Complex[] ahead = [.. trial.X], behind = [.. trial.X];
            ahead[j % p] += j < p ? 1 : Complex.ImaginaryOne;
            behind[j % p] -= j < p ? 1 : Complex.ImaginaryOne;
            return trial.Values(ahead).Zip(trial.Values(behind), sigma).Select(v => (v.First - v.Second) / 2 / v.Third).ToArray();
        })];

        // The information matrix, bordered by the constraint that the phase does not move.
        double[,] bordered = new double[size, size];
        for (int j = 0; j < m; j++)
        {
            for (int k = 0; k < m; k++)
            {
                bordered[j, k] = slopes[j].Zip(slopes[k], (u, v) => u * v).Sum();
            }

            if (trial.IsComplex)
            {
                bordered[j, m] = bordered[m, j] = j < p ? -trial.X[j].Imaginary : trial.X[j - p].Real;
            }
        }

        Invert(bordered);
        Covariance = [.. Enumerable.Range(0, m * m).Select(e => bordered[e / m, e % m])];
        StandardErrors = [.. Enumerable.Range(0, m).Select(j => Math.Sqrt(bordered[j, j]))];
        Leverages = [.. sigma.Select((_, i) => Covariance.Select((c, e) => slopes[e / m][i] * c * slopes[e % m][i]).Sum())];
    }

    public double[] Covariance { get; }

    /// <summary>Of the real parts, then of the imaginary ones.</summary>
    public double[] StandardErrors { get; }

    public double[] Leverages { get; }

    public static void AssertClose(double[] expected, ReadOnlyMemory<double> actual, double tolerance = 1e-8)
    {
        double largest = expected.Max(Math.Abs);
        Assert.Equal(expected, actual.ToArray(), (e, a) => Math.Abs(e - a) <= tolerance * largest);
    }

    // In place, with partial pivoting.
    private static void Invert(double[,] a)
    {
        int size = a.GetLength(0);
        double[][] rows = [.. Enumerable.Range(0, size)
            .Select(i => Enumerable.Range(0, 2 * size).Select(j => j < size ? a[i, j] : j - size == i ? 1 : 0).ToArray())];
        for (int k = 0; k < size; k++)
        {
            int best = Enumerable.Range(k, size - k).MaxBy(i => Math.Abs(rows[i][k]));
            (rows[k], rows[best]) = (rows[best], rows[k]);
            double[] pivot = rows[k];
            rows[k] = pivot = Array.ConvertAll(pivot, value => value / pivot[k]);
            foreach (double[] row in rows.Where(row => row != pivot))
            {
                double factor = row[k];
                for (int j = 0; j < row.Length; j++)
                {
                    row[j] -= factor * pivot[j];
                }
            }
        }

        for (int e = 0; e < a.Length; e++)
        {
            a[e / size, e % size] = rows[e / size][size + (e % size)];
        }
    }
}
