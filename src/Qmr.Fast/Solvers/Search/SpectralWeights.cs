using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;

namespace Qmr.Fast.Solvers.Search;

/// <summary>The wᵢ for which the top eigenvector of ΣwᵢAᵢ lies nearest to x.</summary>
internal static class SpectralWeights
{
    // A real x under complex sensing rows sees matrices of rank two.
    private const double LargestRankOfRows = 2.5;

    // Keeps the weights bounded where n ≤ p.
    private const double LeastOffset = 0.1;

    public static void Compute(Problem problem, Objective objective, Span<double> weights)
    {
        Weighting weighting = problem.Weighting;
        Flat.Multiply(problem.Targets, weighting.InverseNorms, weights);
        objective.TrimForStart(weights);

        bool sensingRows = weighting.LooksSemidefinite && weighting.EffectiveRank < LargestRankOfRows;
        if (!(sensingRows && TryCompress(problem, weights)) && weighting.EffectiveRank > 1)
        {
            RemoveIdentity(problem, weights);
        }

        Flat.Multiply(weights, weighting.InverseNorms, weights);
    }

    // The optimal preprocessing of Mondelli and Montanari: y ← (y − 1)/(y + √(n/p) − 1), for y ≥ 0 of mean one.
    private static bool TryCompress(Problem problem, Span<double> y)
    {
        double sum = 0;
        foreach (double value in y)
        {
            sum += double.MaxNative(value, 0);
        }

        sum = problem.Ranks.Sum(sum);
        if (!(sum > 0))
        {
            return false;
        }

        int used = problem.Weighting.Used;
        double scale = used / sum;
        double offset = Math.Max(Math.Sqrt((double)used / problem.Matrices.Dimension) - 1, LeastOffset);
        foreach (ref double value in y)
        {
            double intensity = double.MaxNative(value, 0) * scale;
            value = (intensity - 1) / (intensity + offset);
        }

        return true;
    }

    // What a multiple of the identity in place of xxᴴ would explain says nothing of x's direction.
    private static void RemoveIdentity(Problem problem, Span<double> y)
    {
        ReadOnlySpan<double> traces = problem.Matrices.Traces, inverseNorms = problem.Weighting.InverseNorms;
        double overlap = 0, squares = 0;
        for (int i = 0; i < y.Length; i++)
        {
            double trace = traces[i] * inverseNorms[i];
            (overlap, squares) = (overlap + (trace * y[i]), squares + (trace * trace));
        }

        double share = problem.Ranks.Sum(overlap) / problem.Ranks.Sum(squares);
        for (int i = 0; i < y.Length; i++)
        {
            y[i] -= share * traces[i] * inverseNorms[i];
        }
    }
}
