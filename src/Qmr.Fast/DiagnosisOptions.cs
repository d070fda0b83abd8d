namespace Qmr.Fast;

/// <summary>Which of the costliest parts of a <see cref="Diagnosis"/> to compute.</summary>
public sealed record DiagnosisOptions
{
    /// <summary>Whether to fill <see cref="Diagnosis.Covariance"/>, which is dense whatever the matrices are.</summary>
    public bool Covariance { get; init; }

    /// <summary>
    /// Whether to estimate λ, η and the error bound, which costs several solves. On unless turned off.
    /// </summary>
    public bool Guarantees { get; init; } = true;
}
