using Qmr.Cli.Charts;
using Qmr.Cli.Printing;

namespace Qmr.Cli.Reporting;

/// <summary>Each published guarantee, beside what it does and does not prove.</summary>
internal static class GuaranteeSection
{
    private const string Unavailable = "not available";

    public static void Add(HtmlPage page, Diagnosis diagnosis)
    {
        page.Table(["check", "result", "what it shows", "what it does not show"],
        [
            [
                "Local minimum", Answer(diagnosis.IsLocalMinimum, "no"),
                "If yes, no small change of x fits better.",
                "That no distant x fits better.",
            ],
            [
                "Global certificate", Answer(diagnosis.IsCertifiedGlobal, "not obtained"),
                "If yes, no x at all fits better, to rounding.",
                "That x is unique, or near the truth. Not obtaining it shows nothing, and is usual with noise.",
            ],
            [
                "λ, the weakest response", Figure(diagnosis.Lambda),
                "If λ is above zero, exact data determine every signal. Near zero, some signal is hard to recover.",
                "That the true λ is this large: a search finds it, and can only overestimate. Nor that your signal is "
                + "a hard one.",
            ],
            [
                "η, the strongest response", Figure(diagnosis.Eta),
                "The most that the measurements respond to a change of a signal.",
                "That the true η is this small: the search can only underestimate.",
            ],
            [
                "η < 3λ", Answer(diagnosis.IsEtaBelowThreeLambda, "no"),
                "If yes, and the noise is small, the published method reaches the best accuracy that the noise allows.",
                "That anything is wrong if no. It takes far more measurements than recovery does.",
            ],
            [
                "Error bound", Figure(diagnosis.ErrorBound),
                "With high probability, the best-fitting x is within this distance of the truth.",
                "That this x is the best-fitting one. It rests on the estimates of λ and η, and is far wider than the "
                + "standard errors.",
            ],
        ]);
        page.Paragraph(
            "The guarantees follow Fan, Sun, Yan and Zhou, “An Oracle Gradient Regularized Newton Method for Quadratic "
            + "Measurements Regression”. All take the model bᵢ = xᴴAᵢx + noise for granted.");
    }

    private static string Answer(bool? holds, string otherwise) =>
        holds is null ? Unavailable : holds.Value ? "yes" : otherwise;

    private static string Figure(double? value) =>
        value is not { } known ? Unavailable : double.IsFinite(known) ? Words.Brief(known) : "infinite";
}
