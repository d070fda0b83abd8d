namespace Qmr.Fast.Diagnostics;

/// <summary>The checks cheap enough to follow every solve.</summary>
internal static class QuickCheck
{
    public static List<DiagnosticWarning> Run(LocalModel model, double[] signal)
    {
        if (IsEvidentlySound(model, signal))
        {
            return [];
        }

        model.MoveTo(signal);
        if (model.Problem.IsRobust && model.Weighting.IsKnown)
        {
            model.SetAside(new OutlierTest(model).FindGross());
        }

        Identifiability identifiability = Identifiability.Examine(model);
        if (model.Problem.IsRobust && model.HasMatrix && !identifiability.LeavesFactor)
        {
            new NormalEquations(model).Factorise(model.X);
        }

        return Findings.Basic(model, identifiability, Conjugation.IsAmbiguous(model), GoodnessOfFit.Of(model));
    }

    /// <summary>
    /// Tries the rows, values and factor that the solve left. They can clear x, but never raise a warning.
    /// </summary>
    public static bool IsEvidentlySound(LocalModel model, double[] signal) =>
        !model.Problem.IsRobust
        && model.TryAdoptLastSolve(signal)
        && !GoodnessOfFit.Of(model).IsPoor
        && Identifiability.IsEvident(model)
        && Conjugation.IsEvidentlyResolved(model);
}
