using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

/// <summary>How a report spells things.</summary>
internal static class Labels
{
    public static string Of(Ensemble ensemble) => ensemble switch
    {
        Ensemble.Real => "real",
        Ensemble.Complex => "complex",
        _ => "sub-Gaussian",
    };

    public static string Of(Ensemble ensemble, bool noisy) => $"{Of(ensemble)}, {Noise(noisy)}";

    public static string Noise(bool noisy) => noisy ? "noisy" : "noiseless";

    public static string Axis(ExperimentKind kind) => kind switch
    {
        ExperimentKind.Phases => "ε_G/p",
        ExperimentKind.Norm => "‖x‖²",
        ExperimentKind.Sigma => "σ",
        ExperimentKind.Size => "p",
        _ => "n/p",
    };

    public static string Error(double error) => $"{error:0.00e0}";

    public static string Iterations((double First, double Second) steps) => $"{steps.First:F1} + {steps.Second:F1}";

    public static string Percent(double share) => $"{100 * share:F0}%";

    public static string Rate(Sample sample) =>
        $"{Percent(sample.Rate)} ({100 * sample.Interval.Low:F0} to {100 * sample.Interval.High:F0})";
}
