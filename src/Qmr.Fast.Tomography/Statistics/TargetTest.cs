using Qmr.Fast.Tomography.Fitting;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>
/// At the target the fidelity is at its maximum and has no slope, while at the estimate noise has given it one, so
/// resampling the estimate would double its spread. If the counts pass for the target's, the target is resampled
/// instead.
/// </summary>
internal static class TargetTest
{
    // The target is rejected if fewer than this share of its simulations have as large a likelihood ratio.
    private const double Level = 0.05;

    // The ratio is at most a χ² of d² degrees, and this many standard deviations above that needs no simulation.
    private const double Hopeless = 4;
    private const ulong FirstStream = 2UL << 32;

    /// <summary>
    /// The spread of the fidelity if the source made the target; null if it did not, or a limit was reached.
    /// </summary>
    public static double? FidelitySpread(
        Experiment experiment, Resampler fitted, int resamples, CancellationToken cancellation)
    {
        (CountModel model, TargetState target, int d) = (fitted.Model, fitted.Options.Target!, experiment.Dimension);
        double[] expected;
        using (var fitter = new StateFitter(model, fitted.Options))
        {
            expected = fitter.Expect(experiment.Counts, target.Factor);
        }

        double Ratio(ReadOnlySpan<double> counts, double[] best) =>
            Deviance.Of(model, counts, expected).Value - Deviance.Of(model, counts, best).Value;
        double observed = Ratio(experiment.Counts.Span, fitted.Expected);
        if (!(observed < (d * d) + (Hopeless * Math.Sqrt(2) * d)))
        {
            return null;
        }

        ((double Ratio, double Fidelity)[] repeats, SolveStatus status) = (fitted with { Expected = expected })
            .Run<(double, double)>(resamples, FirstStream, Measurer, null, cancellation);
        return status == SolveStatus.Converged && repeats.Count(repeat => repeat.Ratio >= observed) >= Level * resamples
            ? Resampler.Spread([.. repeats.Select(repeat => repeat.Fidelity)])
            : null;

        Func<double[], (double, double)> Measurer(StateFitter fitter)
        {
            var figures = new StateFigures(fitter.Workspace, d, target);
            return counts => (Ratio(counts, fitter.Expect()), figures.Of(fitter.Factor).Fidelity);
        }
    }
}
