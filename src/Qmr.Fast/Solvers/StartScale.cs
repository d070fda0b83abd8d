using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// Fits a multiple of a candidate start's values to b: by least squares, or least absolute values under a robust
/// loss. Residuals are divided by ‖Aᵢ‖, so that a few large matrices do not decide.
/// </summary>
internal sealed class StartScale(Problem problem, (AlignedArray<double>, AlignedArray<double>) scratch)
{
    private readonly AlignedArray<double> _values = scratch.Item1;
    private readonly AlignedArray<double> _targets = scratch.Item2;

    /// <summary>The largest |xᴴAᵢx|/‖Aᵢ‖ of the candidate last fitted.</summary>
    public double LargestValue { get; private set; }

    /// <summary>Returns what to multiply the values by, and how much of b that explains.</summary>
    public (double Multiple, double Explained) Fit(ReadOnlySpan<double> values)
    {
        Flat.Multiply(values, problem.Weighting.InverseNorms, _values);
        Flat.Multiply(problem.Targets, problem.Weighting.InverseNorms, _targets);
        LargestValue = problem.Ranks.Max(Flat.LargestMagnitude(_values));
        if (problem.IsRobust)
        {
            return FitRobustly();
        }

        // When no positive multiple helps, match the size of b, so as not to start at the stationary point 0.
        (double overlap, double squares) = problem.Ranks.Sum(Flat.Dot(_values, _targets), Flat.SquaredNorm(_values));
        return overlap > 0
            ? (overlap / squares, overlap * overlap / squares)
            : (Math.Sqrt(problem.Ranks.Sum(Flat.SquaredNorm(_targets)) / squares), 0);
    }

    private (double Multiple, double Explained) FitRobustly()
    {
        Span<double> values = _values, targets = _targets;
        double multiple = Median.Ratio(targets, values, problem.Ranks), explained = 0;
        for (int i = 0; i < values.Length; i++)
        {
            // |b| − |b − fitted|, without subtracting two huge numbers.
            double fitted = multiple * values[i], b = Math.Clamp(targets[i], -Math.Abs(fitted), Math.Abs(fitted));
            explained += Math.Abs(b) - Math.Abs(b - fitted);
        }

        return (multiple, problem.Ranks.Sum(explained));
    }
}
