using System.Numerics;
using System.Numerics.Tensors;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>
/// <see cref="OutcomeMap.CombineRatios"/> of Pauli counts in single precision, from a padded copy of them.
/// </summary>
internal sealed class CoarseRatios
{
    /// <summary>With fewer, a step is too short for the copy to pay.</summary>
    public const int FewestQubits = 4;

    // The outcomes of the last two qubits.
    private const int Run = 36;

    private readonly int _paddedRun = (Run + Vector<float>.Count - 1) & -Vector<float>.Count;
    private readonly ProductSweep<float> _sweep;
    private readonly AlignedArray<float> _counts;
    private readonly AlignedArray<float> _values;

    public CoarseRatios(OutcomeSet pauli, Workspace workspace)
    {
        _sweep =
            new([.. Enumerable.Repeat(QubitAxis.Pauli, int.Log2(pauli.Dimension))], workspace, Vector<float>.Count);
        _counts = workspace.Arena.Array<float>(checked(pauli.Count / Run * _paddedRun));
        _values = workspace.Arena.Array<float>(pauli.Dimension * pauli.Dimension);
    }

    public void Load(ReadOnlySpan<double> counts)
    {
        for (int run = 0; run < counts.Length / Run; run++)
        {
            TensorPrimitives.ConvertTruncating(counts.Slice(run * Run, Run), _counts.Span.Slice(run * _paddedRun, Run));
        }
    }

    public void Combine(ReadOnlySpan<double> means, Span<double> coefficients)
    {
        TensorPrimitives.ConvertTruncating(means, _values.Span);
        _sweep.Run(_values, _counts, [], _values);
        TensorPrimitives.ConvertTruncating<float, double>(_values.Span, coefficients);
    }
}
