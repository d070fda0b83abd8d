using Qmr.Cli.Printing;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Output;

/// <summary>How far x can be trusted, from best to worst.</summary>
internal enum Trust
{
    Sound,
    Doubtful,
    Unsound,
}

/// <summary>The gravest finding about a problem, in plain words.</summary>
internal sealed record Verdict(Trust Trust, string Headline, string Detail)
{
    public static Verdict[] OfEach(Summary summary) =>
        [.. Enumerable.Range(0, summary.Problem.BatchSize).Select(index => Of(summary, index))];

    public static Verdict Of(Summary summary, int index)
    {
        Assessment found = summary.Assessments[index];
        SolveStatus status = summary.Solution.Results[index].Status;
        return status == SolveStatus.NumericalFailure ? Unsound("the solve failed", "It gave no usable x.")
            : status == SolveStatus.Infeasible || found.Has(DiagnosticWarning.ExactUnmet) ? Unsound(
                "it does not meet the exact measurements", "Correct those that are wrong, or give them a sigma.")
            : status != SolveStatus.Converged ? Unsound(
                "the solve did not converge",
                "x is only the best point found, and every figure describes that point rather than a solution.")
            : found.Has(DiagnosticWarning.NotIdentifiable) ? Unsound(
                "the data do not settle it", "Other signals may fit just as well, however small the residual is.")
            : found.Has(DiagnosticWarning.ConjugateAmbiguous) ? Unsound(
                "its conjugate fits equally well", "The data cannot tell these two signals apart.")
            : found.Has(DiagnosticWarning.PoorFit) ? Unsound(
                "it does not fit the data",
                "The residuals are larger than the given noise allows, so the standard errors are too small."
                + (found.Outliers.Count > 0 ? " The outliers may be the cause." : ""))
            : found.Has(DiagnosticWarning.StructuredResidual) ? Unsound(
                "its residual is not noise", "It is a false minimum, or the rank is too low, or the model is wrong.")
            : found.Has(DiagnosticWarning.NotMinimum) ? Unsound("it is not a minimum", "A point nearby fits better.")
            : found.Has(DiagnosticWarning.DoubtfulMinimum) ? Doubtful(
                "it may be a false minimum", "The search found no good evidence that no other x fits better.")
            : found.Diagnosis is not { } diagnosis ? Doubtful("it was not diagnosed", "The solve converged.")
            : found.Outliers.Count > 0 ? WithOutliers(found.Outliers.Count, summary.Options.Loss)
            : summary.WarningsOf(index).Any(warning => warning.Code != Hardware.CpuVectors.WarningCode) ? Doubtful(
                "the input may have been misread", "x passed the checks for the problem as it was read.")
            : Passed(diagnosis);
    }

    /// <summary>The verdict on a batch, which is as bad as its worst problem.</summary>
    public static Verdict Of(IReadOnlyList<Verdict> verdicts)
    {
        int doubtful = verdicts.Count(verdict => verdict.Trust == Trust.Doubtful);
        int unsound = verdicts.Count(verdict => verdict.Trust == Trust.Unsound);
        return doubtful + unsound == 0
            ? new(Trust.Sound, $"No check found a fault in any of the {verdicts.Count} problems.", "")
            : new(
                unsound > 0 ? Trust.Unsound : Trust.Doubtful,
                $"{doubtful + unsound} of {verdicts.Count} problems {(doubtful + unsound == 1 ? "needs" : "need")} attention.",
                $"Not to be trusted: {unsound}. To be used with care: {doubtful}. "
                + $"No fault found: {verdicts.Count - doubtful - unsound}.");
    }

    private static Verdict WithOutliers(int count, Loss loss) => Doubtful(
        $"{Words.Counted(count, "measurement")} {(count == 1 ? "disagrees" : "disagree")} with the rest",
        loss switch
        {
            Loss.Squared => "Outliers pull a least-squares fit. Leave them out, or solve again with --loss cauchy.",
            Loss.Huber => "The Huber loss limits their pull on x; --loss cauchy removes it.",
            Loss.Poisson or Loss.Amplitude => "Outliers pull this fit. Leave them out, and solve again.",
            _ => "The Cauchy loss keeps gross errors from pulling x. The figures describe the other measurements.",
        });

    private static Verdict Passed(Diagnosis diagnosis) => new(
        Trust.Sound,
        "No check found a fault in x.",
        (diagnosis.IsCertifiedGlobal == true ? "No other x fits better."
            : diagnosis.PValue is not null ? "It fits the data as well as the given noise allows."
            : "Without --sigma the size of the noise is unknown, so compare its estimate with what you expect.")
        + (diagnosis.Notes.Count > 0 ? " Some checks do not apply to this problem." : ""));

    private static Verdict Unsound(string reason, string detail) =>
        new(Trust.Unsound, $"Do not trust x: {reason}.", detail);

    private static Verdict Doubtful(string reason, string detail) =>
        new(Trust.Doubtful, $"Use x with care: {reason}.", detail);
}
