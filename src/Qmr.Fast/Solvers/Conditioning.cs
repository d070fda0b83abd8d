using System.Numerics.Tensors;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers;

/// <summary>
/// The weights 1/(|Ax|ᵢ² + bᵢ + small). Row i of J has the squared length |Ax|ᵢ²·‖Aᵢ‖, so they even out the rows, and
/// conjugate gradients need far fewer products. An exact fit is a minimum for any weights; with noise they must end.
/// </summary>
/// <remarks>
/// Written as a cap on each row's weighted length, so that a measurement with a large σᵢ keeps its small weight.
/// </remarks>
internal sealed class Conditioning(Problem problem) : Reweighting
{
    // A step that cuts the objective by less than this share shows that only noise is left.
    private const double LeastGain = 0.02;

    // As a share of the mean. It keeps the darkest measurements, which noise hurts most, from taking over.
    private const double Small = 0.02;

    private bool _isEnding;

    /// <summary>The weights for semidefinite matrices under conjugate gradients, and otherwise null.</summary>
    public static Conditioning? For(Problem problem, SolverOptions options) =>
        options.Method == SolverMethod.Auto
        && problem.Matrices.Kind is MeasurementKind.Rows or MeasurementKind.Operator or MeasurementKind.Masks
        && NewtonSystems.IsIterative(problem.Matrices, options, problem.Ranks)
            ? new Conditioning(problem)
            : null;

    public override void Begin() => (IsActive, _isEnding) = (true, false);

    public override bool IsSpent(double gain, double objective) => !(gain > LeastGain * objective);

    public override bool TryFinalise()
    {
        bool wasOn = IsActive && !_isEnding;
        _isEnding = true;
        return wasOn;
    }

    public override void Apply(ReadOnlySpan<double> values, Span<double> residual, Span<double> factors)
    {
        double mean = _isEnding ? 0 : FindSquaredLengths(values, factors);
        if (!(mean is > 1e-200 and < 1e200))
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
