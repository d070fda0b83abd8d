using Qmr.Fast.Tomography.Observables;
using static System.FormattableString;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>The warnings about an estimate, in words.</summary>
internal static class Findings
{
    // All the settings of three qubits.
    private const int MostNamed = 27;

    public static string[] MissingSettings(int[] undetermined, int? qubits) =>
        [.. Names(undetermined, qubits).Where(name => !name.Contains('I', StringComparison.Ordinal))];

    public static IEnumerable<DiagnosticWarning> Of(
        StateEstimate estimate, Experiment experiment, int[] undetermined, Deviance deviance, bool isRankLimited)
    {
        if (undetermined.Length > 0)
        {
            IReadOnlyList<string> missing = estimate.MissingSettings;
            string which = experiment.Qubits is null ? "The operators do not span the Hermitian matrices"
                : missing.Count == 0 ? $"Nothing fixes the mean of {List([.. Names(undetermined, experiment.Qubits)])}"
                : $"{(missing.Count == 1 ? "1 setting is" : $"{missing.Count} settings are")} missing"
                    + $"{(experiment.Exposures is null ? "" : " or incomplete")}: "
                    + $"{List(missing)}{experiment.BasisLegend}";
            yield return new(
                DiagnosticWarning.NotIdentifiable,
                $"{which}. Other states may fit equally well, and error bars do not cover that.");
        }

        if (estimate.PValue < FitTest.Level)
        {
            yield return new(
                DiagnosticWarning.PoorFit,
                Invariant(
                    $"No one state explains the counts: the deviance is {deviance.Value:F1} over {deviance.Outcomes} ")
                + Invariant(
                    $"outcomes (p = {estimate.PValue:G2}). {(isRankLimited ? "The rank is too low, or the" : "The")} ")
                + "source drifted between settings, or the projectors, efficiencies or bit order are not as assumed. "
                + "Error bars will be too small.");
        }
    }

    private static IEnumerable<string> Names(int[] operators, int? qubits) => qubits is { } count
        ? operators.Select(index => OperatorBasis.PauliName(index, count)).Order(StringComparer.Ordinal)
        : [];

    private static string List(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(MostNamed))
            + (names.Count > MostNamed ? $" and {names.Count - MostNamed} more" : "");
}
