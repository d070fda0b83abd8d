using Qmr.Fast.Objectives;

namespace Qmr.Fast.Diagnostics;

/// <summary>Whether x meets the exact measurements and, if not, which of them are to blame.</summary>
internal static class ExactCheck
{
    // A residual below this share of the largest is what a slow descent has yet to remove.
    private const double Bystander = 1e-3;

    /// <summary>Leaves the model at the signal.</summary>
    public static DiagnosticWarning[] Run(LocalModel model, Refit refit, double[] signal)
    {
        int[] unmet = FindUnmet(model, refit.Tolerance);
        if (unmet.Length == 0)
        {
            return [];
        }

        // Fitted alone, those that have no part in a contradiction are met.
        model.MoveTo(refit.FitExactAlone());
        int[] contradictory = FindUnmet(model, refit.Tolerance);
        model.MoveTo(signal);
        return [contradictory.Length > 0 ? Findings.Contradictory(contradictory) : Findings.Unmet(unmet)];
    }

    private static int[] FindUnmet(LocalModel model, double? tolerance)
    {
        double allowed = Multipliers.Allowance(model.X, tolerance);
        double Miss(int i) => Math.Abs(model.Values[i] - model.Target(i));
        int[] unmet = [.. model.Weighting.ExactRows.ToArray()
            .Where(i => model.Weighting.Scales[i] > 0 && Miss(i) > allowed * model.Matrices.Norms[i])];
        double largest = unmet.Select(i => Miss(i) * model.Weighting.InverseNorms[i]).DefaultIfEmpty().Max();
        return [.. unmet.Where(i => Miss(i) >= Bystander * largest * model.Matrices.Norms[i])];
    }
}
