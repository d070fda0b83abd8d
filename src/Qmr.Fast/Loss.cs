namespace Qmr.Fast;

/// <summary>
/// What a residual costs. The robust losses take their scale from the median residual, or from σ if that is larger,
/// and keep 95% of the efficiency of least squares on normal noise.
/// </summary>
public enum Loss
{
    /// <summary>Least squares.</summary>
    Squared,

    /// <summary>Quadratic near zero and linear beyond: an outlier's pull is bounded.</summary>
    Huber,

    /// <summary>Logarithmic beyond the noise: a gross outlier has no pull at all.</summary>
    Cauchy,

    /// <summary>
    /// Σ(qᵢ − bᵢ log qᵢ) with qᵢ = xᴴAᵢx, for counts and positive semidefinite matrices. No σ is needed; one that is
    /// set says that bᵢ has the variance σᵢ²qᵢ.
    /// </summary>
    Poisson,

    /// <summary>
    /// Σ(√qᵢ − √bᵢ)², for positive semidefinite matrices. A negative bᵢ counts as zero, and σᵢ is that of √bᵢ.
    /// </summary>
    Amplitude,
}
