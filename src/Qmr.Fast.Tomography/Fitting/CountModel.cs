using Qmr.Fast.Tomography.Outcomes;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// How counts arise: outcome i has the mean rate·exposureᵢ·tr(Eᵢρ) + accidentalsᵢ. Either each setting has a total of
/// its own, which is then the exposure of its outcomes and makes them multinomial, or all are Poisson at one unknown
/// rate.
/// </summary>
internal sealed class CountModel
{
    public CountModel(Experiment experiment)
    {
        (Outcomes, Accidentals) = (experiment.Outcomes, experiment.Accidentals);
        if (experiment.Exposures is { } exposures)
        {
            Exposures = exposures;
            return;
        }

        int[] settings = Settings = Outcomes.NumberSettings()!;
        ReadOnlySpan<double> counts = experiment.Counts.Span;
        double[] totals = Totals = new double[settings[^1] + 1];
        for (int i = 0; i < settings.Length; i++)
        {
            totals[settings[i]] += counts[i];
        }

        Exposures = exposures = GC.AllocateUninitializedArray<double>(settings.Length);
        for (int i = 0; i < settings.Length; i++)
        {
            exposures[i] = totals[settings[i]];
        }
    }

    public OutcomeSet Outcomes { get; }

    /// <summary>Zero for an outcome that was not measured.</summary>
    public double[] Exposures { get; }

    public double[]? Accidentals { get; }

    /// <summary>The setting of each outcome, if the settings have their own totals.</summary>
    public int[]? Settings { get; }

    /// <summary>By setting; empty if there is one rate.</summary>
    public double[] Totals { get; } = [];
}
