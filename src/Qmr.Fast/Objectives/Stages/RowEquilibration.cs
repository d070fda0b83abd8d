using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Objectives.Stages;

/// <summary>
/// The weights 1/(|Ax|ᵢ² + bᵢ + small). Row i of J has the squared length |Ax|ᵢ²·‖Aᵢ‖, so they even out the rows, and
/// conjugate gradients need far fewer products. An exact fit is a minimum for any weights; with noise they must end.
/// </summary>
/// <remarks>
/// Written as a cap on each row's weighted length, so that a measurement with a large σᵢ keeps its small weight.
/// </remarks>
internal sealed class RowEquilibration(Problem problem) : WeightStage
{
    // A step that cuts the objective by less than this share shows that only noise is left.
    private const double LeastGain = 0.02;

    // As a share of the mean. It keeps the darkest measurements, which noise hurts most, from taking over.
    private const double Small = 0.02;

    // Beyond this, either way, the weights would leave the range of doubles.
    private const double LargestMean = 1e200;

    private bool _isEnding;

    public override void Begin() => (IsActive, _isEnding) = (true, false);

    public override bool IsSpent(double gain, double cost) => !(gain > LeastGain * cost);

    public override bool TryEnd()
    {
        bool wasOn = IsActive && !_isEnding;
        _isEnding = true;
        return wasOn;
    }

    public override void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors)
    {
        double mean = _isEnding ? 0 : FindSquaredLengths(values, factors);
        if (!(mean is > 1 / LargestMean and < LargestMean))
        {
            IsActive = !_isEnding;
            factors.Fill(1);
            return;
        }

        TensorPrimitives.Add(factors, Small * mean, factors);
        TensorPrimitives.Divide(mean / 2, factors, factors);
        TensorPrimitives.Sqrt<double>(factors, factors);
    }

    // Returns their mean.
    private double FindSquaredLengths(ReadOnlySpan<double> values, Span<double> lengths)
    {
        // Noise can make b negative, and rounding a value.
        TensorPrimitives.Abs<double>(problem.Targets.Span, lengths);
        TensorPrimitives.AddMultiply<double>(lengths, values, problem.Matrices.Norms.Span, lengths);
        TensorPrimitives.Abs<double>(lengths, lengths);
        Flat.Multiply(lengths, problem.Weighting.Weights, lengths);
        return problem.Ranks.Sum(TensorPrimitives.Sum<double>(lengths)) / problem.Weighting.Used;
    }
}
