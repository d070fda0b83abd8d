using Qmr.Fast.Kinds;
using Qmr.Fast.Objectives;

namespace Qmr.Fast.Solvers.Published;

/// <summary>
/// The σ and ρ that the baselines' steps are stated in, estimated from any data. On the Gaussian ensembles they are
/// the published quantities: the scale of the entries, and (Σbᵢ²/nσ²)^¼.
/// </summary>
internal static class DataScale
{
    /// <summary>σ²: the mean of ⟨Aᵢ, X⟩² for a Hermitian X of unit norm in a random direction.</summary>
    public static double Variance(Problem problem)
    {
        double p = problem.Matrices.Dimension, norm = problem.Weighting.TypicalNorm;
        return norm * norm / (problem.Matrices.IsComplex ? p * p : p * (p + 1) / 2);
    }

    /// <summary>ρ: the length at which an x in a random direction gives values as large as b.</summary>
    public static double SignalNorm(Problem problem)
    {
        // For a unit x, the mean of (xᴴAx)² is (tr²A + c‖A‖²)/p(p + c), with c = 2 if it is real and 1 if complex.
        MatrixSet matrices = problem.Matrices;
        ReadOnlySpan<double> weights = problem.Weighting.Weights, traces = matrices.Traces, norms = matrices.Norms;
        double p = matrices.Dimension, c = matrices.IsComplex ? 1 : 2, sum = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            sum += weights[i] * ((traces[i] * traces[i]) + (c * norms[i] * norms[i]));
        }

        return sum > 0 ? Math.Sqrt(Math.Sqrt(4 * problem.SquaresAtZero * p * (p + c) / sum)) : 0;
    }
}
