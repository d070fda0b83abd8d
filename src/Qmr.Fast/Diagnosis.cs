namespace Qmr.Fast;

/// <summary>
/// How far x can be trusted. What does not apply is null or empty, and <see cref="Notes"/> says why. Under a robust
/// loss the noise, the fit and the uncertainty are those of the measurements that are not <see cref="Outliers"/>.
/// </summary>
public sealed class Diagnosis
{
    internal Diagnosis()
    {
    }

    /// <summary>Every reason found not to trust x, the gravest first.</summary>
    public IReadOnlyList<DiagnosticWarning> Warnings { get; internal set; } = [];

    /// <summary>A sentence for each part that could not be computed, or only roughly.</summary>
    public IReadOnlyList<string> Notes { get; internal set; } = [];

    /// <summary>The measurements in use, less the real unknowns that data can determine.</summary>
    public int DegreesOfFreedom { get; internal set; }

    /// <summary>
    /// The standard deviation of the noise as the residuals show it, in the units of b. With unequal σᵢ it is that of
    /// a measurement of average weight. Null without degrees of freedom.
    /// </summary>
    public double? NoiseEstimate { get; internal set; }

    /// <summary>Σ(rᵢ/σᵢ)². Null unless standard deviations were set.</summary>
    public double? ChiSquare { get; internal set; }

    /// <summary>
    /// The chance that noise of the given σᵢ alone leaves a <see cref="ChiSquare"/> at least this large.
    /// </summary>
    public double? PValue { get; internal set; }

    /// <summary>xᴴAᵢx for every measurement, those left out included.</summary>
    public ReadOnlyMemory<double> Fitted { get; internal set; }

    /// <summary>
    /// bᵢ − xᴴAᵢx over its own standard deviation, σᵢ√(1 − leverage): about standard normal if all is well. NaN for a
    /// measurement left out; zero for one that no other checks, or whose residual is mere rounding.
    /// </summary>
    public ReadOnlyMemory<double> NormalisedResiduals { get; internal set; }

    /// <summary>The share, from 0 to 1, of an error in bᵢ that its fitted value follows.</summary>
    public ReadOnlyMemory<double> Leverages { get; internal set; }

    /// <summary>The measurements that disagree with the rest, from 0 and in ascending order.</summary>
    public IReadOnlyList<int> Outliers { get; internal set; } = [];

    /// <summary>
    /// For each entry, the root mean square of |xₖ − truth| to first order, once the truth is turned to the sign or
    /// phase nearest x. Infinite for an entry that is not determined. Empty for a rank above one.
    /// </summary>
    public ReadOnlyMemory<double> StandardErrors { get; internal set; }

    /// <summary>
    /// The standard errors of the real parts; for a real x, the same as <see cref="StandardErrors"/>.
    /// </summary>
    public ReadOnlyMemory<double> RealStandardErrors { get; internal set; }

    /// <summary>The standard errors of the imaginary parts. Empty for a real x.</summary>
    public ReadOnlyMemory<double> ImaginaryStandardErrors { get; internal set; }

    /// <summary>
    /// A real or imaginary part ± this many of its standard errors is a 95% interval: 1.96 with σ known, and Student's
    /// value with σ estimated.
    /// </summary>
    public double? IntervalFactor { get; internal set; }

    /// <summary>
    /// On request, the covariance of x (p×p) or of [Re x; Im x] (2p×2p), row-major, with the phase fixed as for
    /// <see cref="StandardErrors"/>. An entry that is not determined has infinite variance and NaN covariances.
    /// </summary>
    public ReadOnlyMemory<double> Covariance { get; internal set; }

    /// <summary>
    /// Whether x is stationary and no direction curves downwards. A better minimum may lie elsewhere.
    /// </summary>
    public bool? IsLocalMinimum { get; internal set; }

    /// <summary>
    /// True proves, to rounding, that no x fits better. False proves nothing, and is usual with noise.
    /// </summary>
    public bool? IsCertifiedGlobal { get; internal set; }

    /// <summary>An estimate, from above, of λ: the least Σ⟨u, Aᵢv⟩²/n over unit u and v.</summary>
    public double? Lambda { get; internal set; }

    /// <summary>An estimate, from below, of η: the greatest Σ⟨u, Aᵢv⟩²/n over unit u and v.</summary>
    public double? Eta { get; internal set; }

    /// <summary>Whether the estimates have η &lt; 3λ, under which the published method is sure to succeed.</summary>
    public bool? IsEtaBelowThreeLambda { get; internal set; }

    /// <summary>
    /// The published high-probability bound on the distance ‖x − truth‖ of the global minimum, with the estimates in
    /// place of λ and η. Infinite if λ is zero.
    /// </summary>
    public double? ErrorBound { get; internal set; }
}
