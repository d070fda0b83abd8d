using System.Numerics.Tensors;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;

namespace Qmr.Fast.Tomography.Observables;

/// <summary>The two products of a step in single precision, which takes half the time.</summary>
internal sealed class CoarseProducts(Workspace workspace, int d)
{
    private readonly PauliTransform<float> _pauli = new(workspace.Arena, d);
    private readonly FactorProducts<float> _products = FactorProducts<float>.Of(workspace, d);
    private readonly AlignedArray<float> _x = workspace.Arena.Array<float>(2 * d * d);
    private readonly AlignedArray<float> _result = workspace.Arena.Array<float>(2 * d * d);
    private readonly AlignedArray<float> _matrix = workspace.Arena.Array<float>(d * d);

    /// <summary>means ← tr(XᴴPX) for every P.</summary>
    public void Measure(ReadOnlySpan<double> x, Span<double> means)
    {
        ReadOnlySpan<float> rounded = Round(x, _x);
        _products.Outer(rounded, rounded, _matrix);
        _pauli.Measure(_matrix, _result);
        TensorPrimitives.ConvertTruncating<float, double>(_result.Span[..means.Length], means);
    }

    /// <summary>product ← (ΣcᵢPᵢ)X</summary>
    public void Apply(ReadOnlySpan<double> coefficients, ReadOnlySpan<double> x, Span<double> product)
    {
        _pauli.Combine(Round(coefficients, _result), _matrix);
        _products.Apply(_matrix, Round(x, _x), _result);
        TensorPrimitives.ConvertTruncating<float, double>(_result.Span[..x.Length], product);
    }

    private static ReadOnlySpan<float> Round(ReadOnlySpan<double> values, Span<float> room)
    {
        TensorPrimitives.ConvertTruncating(values, room);
        return room[..values.Length];
    }
}
