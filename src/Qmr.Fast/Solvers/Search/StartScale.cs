using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;

namespace Qmr.Fast.Solvers.Search;

/// <summary>
/// Fits a multiple of a candidate start's values to b. Both are divided by ‖Aᵢ‖, so that a few large matrices do not
/// decide.
/// </summary>
internal sealed class StartScale(Iterate iterate)
{
    /// <summary>The largest |xᴴAᵢx|/‖Aᵢ‖ of the candidate last fitted.</summary>
    public double LargestValue { get; private set; }

    /// <inheritdoc cref="Objective.FitMultiple"/>
    public (double Multiple, double Explained) Fit(ReadOnlySpan<double> values)
    {
        Problem problem = iterate.Problem;
        (Span<double> scaled, Span<double> targets) = iterate.Scratch;
        Flat.Multiply(values, problem.Weighting.InverseNorms, scaled);
        Flat.Multiply(problem.Targets, problem.Weighting.InverseNorms, targets);
        LargestValue = problem.Ranks.Max(Flat.LargestMagnitude(scaled));
        return iterate.Objective.FitMultiple(scaled, targets);
    }
}
