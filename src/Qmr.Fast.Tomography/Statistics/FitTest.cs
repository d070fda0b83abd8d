using Qmr.Fast.Diagnostics;
using Qmr.Fast.Tomography.Fitting;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>
/// Whether one state explains all the counts. At low counts, and on the boundary of the states, the deviance has no
/// textbook distribution. Its exact moments clear most good data at once, and simulation decides the rest.
/// </summary>
internal static class FitTest
{
    /// <summary>The share of good data that is meant to be warned of.</summary>
    public const double Level = 0.001;

    // Data that the moments make less likely than this are simulated.
    private const double Suspicious = 0.02;

    // Beyond this many standard deviations even a fit that took nothing from the deviance would not explain it.
    private const double Hopeless = 10;

    // Enough to place the mean within a fifth of a standard deviation.
    private const int Simulations = 24;
    private const double SimulationTolerance = 1;
    private const ulong FirstStream = 1UL << 32;

    // The boundary takes less from the deviance than the dimension of the states of the fitted rank would.
    private const double BoundaryShare = 0.5;

    // Noise adds small eigenvalues to the fitted state, so fits to its simulations take more from the deviance than the
    // fit to the data could. This share of what they take is credited.
    private const double SimulatedShare = 0.75;

    /// <summary>The chance of a deviance as large, or null if the simulation was cut short.</summary>
    public static double? PValue(
        Deviance deviance, int rank, int determined, Resampler resampler, CancellationToken cancellation)
    {
        CountModel model = resampler.Model;
        int d = model.Outcomes.Dimension, totals = Math.Max(model.Totals.Count(total => total > 0), 1);
        double parameters = Math.Min((rank * rank) + (BoundaryShare * 2 * rank * (d - rank)), determined) - 1;
        double spare = Math.Max(1 - ((parameters + totals) / deviance.Outcomes), 0);
        double taken = (1 - spare) * deviance.Freedom, variance = Math.Max(deviance.Variance - (2 * taken), 0);
        double chance = Tail(deviance.Value, deviance.Mean - taken, Math.Max(variance, spare * deviance.Variance));
        if (chance > Suspicious || deviance.Excess > Hopeless * Math.Sqrt(deviance.Variance + 2))
        {
            return chance;
        }

        TomographyOptions rough =
            resampler.Options with { Tolerance = Math.Max(resampler.Options.Tolerance, SimulationTolerance) };
        (double[] excesses, SolveStatus status) = (resampler with { Options = rough }).Run<double>(
            Simulations, FirstStream, fitter => counts => Deviance.Of(model, counts, fitter.Expect()).Excess, null,
            cancellation);
        if (status != SolveStatus.Converged)
        {
            return null;
        }

        variance = Math.Max(Math.Pow(Resampler.Spread(excesses), 2), Math.Max(variance, spare * deviance.Variance));
        return Tail(deviance.Value, deviance.Mean + (SimulatedShare * excesses.Average()),
            variance * (1 + (1.0 / Simulations)));
    }

    // By a χ² of the right mean and variance, shifted where its degrees are rounded. One degree is the least spread.
    private static double Tail(double value, double mean, double variance)
    {
        variance = Math.Max(variance, 2);
        int degrees = (int)Math.Clamp(Math.Min(2 * mean * mean / variance, variance / 2), 1, int.MaxValue);
        return Distributions.ChiSquareTail(degrees + ((value - mean) * Math.Sqrt(2.0 * degrees / variance)), degrees);
    }
}
