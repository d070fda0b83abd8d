using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Published;

/// <summary>
/// Reweighted Wirtinger flow with PhasePack's constants: weights 1/(|rᵢ| + 0.9), renewed every twenty iterations, and
/// Barzilai-Borwein steps. The 0.9 is in the caller's units of rᵢ/σᵢ.
/// </summary>
internal sealed class ReweightedFlow(Iterate iterate, Progress progress, SolverOptions options, Arena arena)
    : GradientFlow(iterate, progress, options, arena)
{
    private const double Offset = 0.9;

    // As a share of the root mean square residual.
    private const double LeastOffset = 0.01;
    private const int IterationsPerWeighting = 20;

    // b is near one, so an offset beyond this, either way, acts as zero or infinity would and could overflow.
    private const double LargestOffset = 1e20;

    // Where the curvature is not positive there is no Barzilai-Borwein step, and the last one grows by this.
    private const double StepGrowth = 1.5;

    private readonly AlignedArray<double> _lastDirection = arena.Vector(iterate.Problem.Unknowns);
    private int _renewedAt;
    private bool _hasLastDirection;

    protected override AlignedArray<double> Weights { get; } = arena.Vector(iterate.Problem.Matrices.Count);

    protected override double Shrink => 0.2;

    protected override bool TryRenewWeights(int iteration, bool demanded)
    {
        if (!demanded && iteration > 0 && iteration < _renewedAt + IterationsPerWeighting)
        {
            return false;
        }

        ReadOnlySpan<double> scales = Problem.Weighting.Scales;
        Span<double> weights = Weights;
        Flat.Multiply(Residual, scales, weights);

        // On large data 0.9 is nothing, and the few residuals nearest zero would take all the weight and hold x still.
        double least = LeastOffset * Flat.Norm(weights) / Math.Sqrt(Problem.Weighting.Used);
        double published = Math.Clamp(Math.ScaleB(Offset, -Problem.ResidualExponent), 1 / LargestOffset, LargestOffset);
        double offset = Math.Max(published, least), sum = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            sum += weights[i] = scales[i] > 0 ? 1 / (Math.Abs(weights[i]) + offset) : 0;
        }

        // With a mean of one, the curvature keeps its scale from one weighting to the next.
        Flat.Scale(Problem.Weighting.Used / sum, weights);
        Flat.Multiply(weights, Problem.Weighting.Weights, weights);
        (_renewedAt, _hasLastDirection) = (iteration, false);
        return true;
    }

    protected override double FirstStep(ReadOnlySpan<double> direction, double lastStep)
    {
        double step = _hasLastDirection ? BarzilaiBorwein(direction, lastStep) : FixedStep;
        direction.CopyTo(_lastDirection);
        _hasLastDirection = true;
        return step;
    }

    // The adaptive choice of Zhou, Gao and Dai between the long step ⟨s, s⟩/⟨s, y⟩ and the short one ⟨s, y⟩/⟨y, y⟩.
    private double BarzilaiBorwein(ReadOnlySpan<double> direction, double lastStep)
    {
        double squared = Flat.SquaredNorm(_lastDirection), overlap = squared - Flat.Dot(_lastDirection, direction);
        Flat.Subtract(_lastDirection, direction, _lastDirection);
        double longStep = lastStep * squared / overlap, shortStep = lastStep * overlap / Flat.SquaredNorm(_lastDirection);
        double step = 2 * shortStep > longStep ? shortStep : longStep - (shortStep / 2);
        return overlap > 0 && double.IsFinite(step) ? step : StepGrowth * lastStep;
    }
}
