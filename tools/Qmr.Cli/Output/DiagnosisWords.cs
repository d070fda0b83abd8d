using Qmr.Cli.Printing;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Output;

/// <summary>The figures of a diagnosis in words, for the summary and the report. Null where there is none.</summary>
internal sealed class DiagnosisWords(Summary summary, int index, Diagnosis diagnosis)
{
    private const int MostListed = 10;

    public string? Noise => diagnosis.NoiseEstimate is { } noise
        ? $"{Words.Brief(noise)} in the units of {(summary.IsSquared ? "b squared" : "b")}, estimated from the residuals"
        : null;

    public string? FitTest => diagnosis.PValue is { } chance
        ? $"{(chance < 1e-12 ? "p < 1e-12" : $"p = {Words.Brief(chance)}")}: "
            + (summary.Assessments[index].Has(DiagnosticWarning.PoorFit)
                ? $"the residuals are too large for {summary.NoiseSource}"
                : chance > 0.999 ? $"the residuals are so small that {summary.NoiseSource} is probably too large"
                : $"the residuals agree with {summary.NoiseSource}")
            + (summary.IsRobust && diagnosis.Outliers.Count > 0 ? ", outliers aside" : "")
        : summary.Problem.HasStandardDeviations ? null : "none without --sigma";

    public string? StandardErrors
    {
        get
        {
            double[] finite = [.. diagnosis.StandardErrors.ToArray().Where(double.IsFinite).Order()];
            int free = diagnosis.StandardErrors.Length - finite.Length;
            return diagnosis.StandardErrors.IsEmpty ? null
                : finite.Length == 0 ? "infinite"
                : diagnosis.StandardErrors.Length == 1 ? Words.Brief(finite[0])
                : $"median {Words.Brief((finite[finite.Length / 2] + finite[(finite.Length - 1) / 2]) / 2)}, "
                    + $"largest {Words.Brief(finite[^1])}" + (free > 0 ? $"; infinite for {free} more" : "");
        }
    }

    public string Outliers => summary.Assessments[index].Outliers is { Count: > 0 } found
        ? string.Join(", ", found.Take(MostListed))
            + (found.Count > MostListed ? $" and {found.Count - MostListed} more" : "") + " (counting from 0)"
        : "none found";

    public string? Minimum => (diagnosis.IsCertifiedGlobal, diagnosis.IsLocalMinimum) switch
    {
        (true, _) => "global: no x fits better",
        (_, true) => "local: no x nearby fits better; not proved global, as is usual with noise",
        (_, false) => "no: a point nearby fits better",
        _ => null,
    };

    public string? Curvature => diagnosis is { Lambda: { } lambda, Eta: { } eta }
        ? $"{Words.Brief(lambda)}, {Words.Brief(eta)}; " + (diagnosis.IsEtaBelowThreeLambda == true
            ? "eta < 3 lambda, so the published guarantee of success applies"
            : "eta >= 3 lambda, so success was not guaranteed, which is common")
        : null;

    public string? ErrorBound => diagnosis.ErrorBound is { } bound
        ? double.IsFinite(bound) ? $"the best fit is very likely within {Words.Brief(bound)} of the truth" : "infinite"
        : null;

    /// <summary>A name and a phrase for each figure that is known.</summary>
    public IEnumerable<string[]> Rows(bool withGuarantees)
    {
        (string Name, string? Text)[] rows =
        [
            ("fit test", FitTest), ("noise", Noise), ("standard errors", StandardErrors), ("outliers", Outliers),
            ("minimum", Minimum),
            ("lambda, eta", withGuarantees ? Curvature : null), ("error bound", withGuarantees ? ErrorBound : null),
        ];
        return rows.Where(row => row.Text is not null).Select(row => new[] { row.Name, row.Text! });
    }
}
