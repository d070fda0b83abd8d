using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>
/// Follows the minimum of f + μ‖X‖²/2 as μ falls to zero. With few measurements to spare, most false minima are longer
/// than the true x, and the penalty keeps the path away from them.
/// </summary>
internal sealed class ShrinkagePath(Surroundings around, Relaxation relaxation) : Move
{
    // The path begins at this share of the μ at which X is zero, and ends where the penalty no longer steers.
    private const double FirstPenalty = 0.3;
    private const double LastPenalty = 0.002;
    private const double Fall = 0.5;

    // Each point of the path need only be near enough to start the next.
    private const int StepsPerPenalty = 6;
    private const double Tolerance = 1e-3;

    // Later paths begin from rough mixtures of the eigenvectors, with penalties too low to draw them to the first path.
    private const int MixtureSteps = 3;
    private const double LeastFirstPenalty = 0.03;

    public override bool IsIndependent => true;

    public override bool TryPropose(ReadOnlySpan<double> best, int turn, RandomStream random, Span<double> start)
    {
        // Minus the gradient of f in XXᴴ at zero, with outliers trimmed.
        Problem problem = around.Problem;
        AlignedArray<double> weights = around.Scratch.First;
        Flat.Multiply(problem.Targets, problem.Weighting.InverseNorms, weights);
        around.Iterate.Objective.TrimForStart(weights);
        Flat.Multiply(weights, problem.Matrices.Norms, weights);
        Flat.Multiply(weights, problem.Weighting.Weights, weights);
        Flat.Scale(-1, weights);
        around.Spectrum.Combine(weights);

        int length = problem.Matrices.ColumnLength;
        double largest = around.Spectrum.FindLowest(relaxation.X.Span[..length], ref random);
        for (int first = turn == 0 ? length : 0; first < start.Length; first += length)
        {
            around.Spectrum.FindLowest(
                relaxation.X.Span.Slice(first, length), ref random, 1 + (turn % (MixtureSteps + 1)));
        }

        relaxation.EvaluateScaled();
        double share =
            turn == 0 ? FirstPenalty : FirstPenalty * Math.Pow(LeastFirstPenalty / FirstPenalty, random.NextUniform());
        for (; share > LastPenalty && largest > 0; share *= Fall)
        {
            relaxation.Descend(StepsPerPenalty, Tolerance, share * largest);
        }

        relaxation.Descend(2 * StepsPerPenalty, Tolerance);
        relaxation.X.Span.CopyTo(start);
        return true;
    }
}
