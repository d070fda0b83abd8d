using Qmr.Cli.Printing;
using Qmr.Fast.Tomography;

namespace Qmr.Cli.Tomography;

/// <summary>The summary for programs. A figure that does not apply is left out.</summary>
internal static class TomographyJson
{
    public static void Print(TextWriter output, TomographySummary summary) => Json.Print(output, json =>
    {
        (StateEstimate estimate, ErrorBars? bars) = (summary.Estimate, summary.Bars);
        (string Name, double? Value)[] figures =
        [
            ("qubits", summary.Experiment.Qubits), ("dimension", estimate.Dimension),
                ("counts", summary.Experiment.Total),
            ("fidelity", estimate.Fidelity), ("fidelityError", bars?.Fidelity),
            ("purity", estimate.Purity), ("purityError", bars?.Purity),
            ("concurrence", estimate.Concurrence), ("concurrenceError", bars?.Concurrence),
            ("entropy", estimate.Entropy), ("entropyError", bars?.Entropy),
            ("logLikelihood", estimate.LogLikelihood), ("bound", estimate.Bound), ("pValue", estimate.PValue),
            ("iterations", estimate.Iterations), ("resamples", bars?.Resamples ?? 0),
                ("threads", summary.Options.Threads),

            // The workspace is sized by the counts, so nothing is set up apart from them.
            ("loadSeconds", summary.LoadSeconds), ("setupSeconds", 0),
            ("solveSeconds", summary.FitSeconds + summary.ResampleSeconds),
                ("resampleSeconds", summary.ResampleSeconds),
        ];

        json.WriteStartObject();
        json.WriteString("status", Words.Name(estimate.Status));
        foreach ((string name, double? value) in figures.Where(figure => figure.Value is not null))
        {
            json.WriteReal(name, value!.Value);
        }

        json.WriteArray("eigenvalues", estimate.Eigenvalues.ToArray(), json.WriteRealValue);
        json.WriteArray("missingSettings", estimate.MissingSettings, json.WriteStringValue);
        json.WriteArray("conventions", summary.Experiment.Conventions, json.WriteStringValue);
        json.WriteArray("notes", summary.Notes, json.WriteStringValue);
        json.WriteWarnings(summary.Warnings);
        json.WriteEndObject();
    });
}
