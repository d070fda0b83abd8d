namespace Qmr.Fast.Diagnostics;

/// <summary>The checks cheap enough to follow every solve.</summary>
internal static class QuickCheck
{
    public static List<DiagnosticWarning> Run(LocalModel model, Refit refit, double[] signal)
    {
        if (IsEvidentlySound(model, signal))
        {
            return [];
        }

        model.MoveTo(signal);
        DiagnosticWarning[] unmet = ExactCheck.Run(model, refit, signal);
        model.Basis.SetAsideRoughly(model);
        Identifiability identifiability = Identifiability.Examine(model);
        GoodnessOfFit fit = GoodnessOfFit.Of(model, model.Basis.Residuals(model, identifiability.LeavesFactor));
        return [.. unmet, .. Findings.Basic(model, identifiability, Conjugation.IsAmbiguous(model), fit)];
    }

    /// <summary>
    /// Tries the rows, values and factor that the solve left. They can clear x, but never raise a warning.
    /// </summary>
    public static bool IsEvidentlySound(LocalModel model, double[] signal) =>
        model.Basis.IsStationary
        && model.TryAdoptLastSolve(signal)
        && !GoodnessOfFit.Of(model, model.Residuals).IsPoor
        && Identifiability.IsEvident(model)
        && Conjugation.IsEvidentlyResolved(model);
}
