using Qmr.Cli.Hardware;
using Qmr.Cli.Output;
using Qmr.Cli.Printing;
using Qmr.Fast.Tomography;

namespace Qmr.Cli.Tomography;

/// <summary>All that is known of a run, and its words for a person.</summary>
internal sealed record TomographySummary(
    string Source, Experiment Experiment, TomographyOptions Options, StateEstimate Estimate, ErrorBars? Bars)
{
    public const string FractionalCounts = "fractional-counts";
    public const string FewResamples = "few-resamples";

    private const int EigenvaluesShown = 8;

    public string? Target { get; init; }

    public int ResamplesAsked { get; init; }

    public double LoadSeconds { get; init; }

    public double FitSeconds { get; init; }

    public double ResampleSeconds { get; init; }

    public string? StatePath { get; init; }

    public string? ReportPath { get; init; }

    public IEnumerable<ProblemWarning> Warnings
    {
        get
        {
            foreach (DiagnosticWarning warning in Estimate.Warnings)
            {
                yield return new(warning.Code, warning.Message);
            }

            if (Bars is not null && Experiment.HasFractions)
            {
                yield return new(
                    FractionalCounts,
                    $"The values are not whole numbers ({Experiment.FirstFraction}). The error bars take them "
                    + "for counts, and are wrong if they are rates, averages or percentages.");
            }

            if ((Bars?.Resamples ?? 0) < ResamplesAsked)
            {
                yield return new(
                    FewResamples,
                    $"Only {Bars?.Resamples ?? 0} of {ResamplesAsked} resamples were finished "
                    + $"({Words.Name(Bars?.Status ?? Estimate.Status)}).");
            }

            if (CpuVectors.Warning() is { } narrow)
            {
                yield return narrow;
            }
        }
    }

    public IEnumerable<string> Notes
    {
        get
        {
            double[] totals = [.. Estimate.SettingTotals.Where(total => total > 0)];
            if (totals.Length > 0 && !Experiment.HoldsProbabilities)
            {
                yield return $"{Words.Counted(totals.Length, "setting")}, each with its own total: "
                    + (totals.Min() == totals.Max()
                        ? $"{totals[0]:0.##}."
                        : $"{totals.Min():0.##} to {totals.Max():0.##}.");
            }
            else
            {
                yield return Experiment.HoldsProbabilities
                    ? "The values are probabilities, so the fit is not tested."
                    : "The counts are Poisson, at one rate for all the settings.";
            }

            if (Bars is not null)
            {
                yield return $"Error bars are standard deviations over {Words.Counted(Bars.Resamples, "resample")}. "
                    + "They do not remove the bias near a pure state.";
            }

            if (Bars is { IsAtTarget: true })
            {
                yield return "The counts are consistent with the target itself, so the fidelity's error bar is from "
                    + "resamples of the target.";
            }
        }
    }

    public Verdict Verdict =>
        Estimate.Status != SolveStatus.Converged ? new(
            Trust.Unsound, $"The fit did not finish ({Words.Name(Estimate.Status)}).",
                "This is only the best state so far.")
        : Has(DiagnosticWarning.NotIdentifiable) ? new(
            Trust.Unsound, "Do not trust the state: the measurements do not determine it.", "")
        : Has(DiagnosticWarning.PoorFit)
            ? new(Trust.Unsound, "Do not trust the state: it does not explain the counts.", "")
        : Has(FractionalCounts) || Has(FewResamples) ? new(Trust.Doubtful, "Use the error bars with care.", "")
        : new(Trust.Sound, "No check found a fault in the state.", "No check can find a wrong bit order or sign of R.");

    public string[][] Figures =>
    [
        .. Row("fidelity", Estimate.Fidelity, Bars?.Fidelity, $" with {Plain(Target ?? "")}"),
        .. Row("purity", Estimate.Purity, Bars?.Purity),
        .. Row("concurrence", Estimate.Concurrence, Bars?.Concurrence),
        .. Row("entropy", Estimate.Entropy, Bars?.Entropy, " bits"),
        [
            "eigenvalues",
            string.Join(' ', Estimate.Eigenvalues.ToArray().Take(EigenvaluesShown).Select(value => $"{value:F4}"))
                + (Estimate.Dimension > EigenvaluesShown ? " ..." : ""),
        ],
        [
            "log-likelihood",
            $"{Estimate.LogLikelihood:F2}; no state{(Options.Rank is null ? "" : " of any rank")} gains more than "
                + Words.Brief(Estimate.Bound),
        ],
        .. Estimate.PValue is { } p ? [["goodness of fit", $"p = {Words.Brief(p)}"]] : Array.Empty<string[]>(),
    ];

    public string[][] Run =>
    [
        [
            "data",
            (Experiment.Qubits is { } qubits ? Words.Counted(qubits, "qubit") : $"dimension {Experiment.Dimension}")
                + $", total {Experiment.Total:0.##}{(Options.Rank is { } rank ? $", rank at most {rank}" : "")}",
        ],
        .. Experiment.Conventions.Select((convention, i) => new[] { i == 0 ? "read as" : "", Plain(convention) }),
        .. Notes.Select((note, i) => new[] { i == 0 ? "notes" : "", note }),
        [
            "time",
            $"{Words.Duration(LoadSeconds)} to read, {Words.Duration(FitSeconds)} for "
                + $"{Words.Counted(Estimate.Iterations, "step")}"
                + (Bars is null ? "" : $", {Words.Duration(ResampleSeconds)} to resample"),
        ],
        ["rho", StatePath is null ? "not saved; pass --out FILE" : $"written to {Plain(StatePath)}"],
        .. ReportPath is null ? [] : new string[][] { ["report", $"written to {Plain(ReportPath)}"] },
    ];

    public void Print(TextWriter output)
    {
        output.WriteLine($"{Verdict.Headline} {Verdict.Detail}".TrimEnd());
        output.WriteLine();
        Table.Print(output, [.. Figures, .. Run], indent: "  ");
    }

    // A name from a file or the command line may hold a terminal's control characters.
    private static string Plain(string text) => string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));

    // To the error bar's second digit.
    private static string[][] Row(string name, double? value, double? error, string suffix = "")
    {
        const int UsualDecimals = 4, MostDecimals = 9;
        int decimals = error > 0 ? 1 - (int)Math.Floor(Math.Log10(error.Value)) : UsualDecimals;
        string format = $"F{Math.Clamp(decimals, 1, MostDecimals)}";
        string Text(double? number) =>
            number!.Value.ToString(format, System.Globalization.CultureInfo.InvariantCulture);
        return value is null ? [] : [[name, $"{Text(value)}{(error is null ? "" : $" +/- {Text(error)}")}{suffix}"]];
    }

    private bool Has(string code) => Warnings.Any(warning => warning.Code == code);
}
