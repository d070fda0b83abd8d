using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>
/// The exact moments of one Poisson count's deviance, 2(n log(n/μ) − n + μ), tabulated in log μ. They are those of χ²
/// only for large μ. The four are its mean m, its variance, its covariance with n, and 1 + μm″/2: how much of a degree
/// of freedom fitting μ takes away, which is next to nothing at low counts.
/// </summary>
internal static class DevianceMoments
{
    // Below the table the moments are under 1e-5, and above it their expansion in 1/μ is as close.
    private const double Lowest = -18;
    private const double Highest = 4.5;
    private const int StepsPerUnit = 32;
    private const int MostCounts = 200;

    private static readonly Vector256<double>[] Table = Tabulate();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> At(double mean, double logMean)
    {
        if (logMean >= Highest)
        {
            return Vector256.Create(1, 2, 0, 1.0)
                + (Vector256.Create(1.0 / 6, 2.0 / 3, -1.0 / 6, 1.0 / 6) * (1 / mean));
        }

        double place = (logMean - Lowest) * StepsPerUnit;
        int k = double.ConvertToIntegerNative<int>(place);
        return place > 0 ? Table[k] + ((Table[k + 1] - Table[k]) * (place - k)) : default;
    }

    private static Vector256<double>[] Tabulate()
    {
        const double NegligibleTerm = 1e-14;
        double[] entropies = [0, .. Enumerable.Range(1, MostCounts + 1).Select(n => n * Math.Log(n))];
        var table = new Vector256<double>[(int)((Highest - Lowest) * StepsPerUnit) + 2];
        for (int k = 0; k < table.Length; k++)
        {
            double log = Lowest + ((double)k / StepsPerUnit), mean = Math.Exp(log), term = Math.Exp(-mean);
            (double first, double second, double cross, double bend) = (0, 0, 0, 0);
            for (int n = 0; n < MostCounts && (n <= mean || term > NegligibleTerm); term *= mean / ++n)
            {
                double deviance = 2 * (entropies[n] - (n * log) - n + mean);
                first += term * deviance;
                second += term * deviance * deviance;
                cross += term * deviance * (n - mean);

                // m = 2E[n log n] − 2μ log μ, and the derivative of a Poisson mean is the mean of the difference.
                bend += term * (entropies[n + 2] - (2 * entropies[n + 1]) + entropies[n]);
            }

            table[k] = Vector256.Create(first, second - (first * first), cross, mean * bend);
        }

        return table;
    }
}
