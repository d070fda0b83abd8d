using System.Numerics.Tensors;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>Every product of one operator for each qubit, the leftmost qubit varying slowest.</summary>
internal sealed class ProductOutcomes(QubitAxis[] axes)
    : OutcomeSet(axes.Aggregate(1, (count, axis) => checked(count * axis.Count)), 1 << axes.Length)
{
    public override bool IsPauli => Array.TrueForAll(axes, axis => axis.IsPauli);

    public static ProductOutcomes Pauli(int qubits) => new([.. Enumerable.Repeat(QubitAxis.Pauli, qubits)]);

    /// <summary>The Kronecker product of two vectors.</summary>
    public static double[] Kronecker(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        double[] product = new double[left.Length * right.Length];
        for (int i = 0, at = 0; i < left.Length; i++)
        {
            foreach (double entry in right)
            {
                product[at++] = left[i] * entry;
            }
        }

        return product;
    }

    public override int[]? NumberSettings()
    {
        if (!IsPauli)
        {
            return null;
        }

        // Each qubit further left repeats the table so far six times, two outcomes to a basis.
        int[] settings = GC.AllocateUninitializedArray<int>(Count);
        settings[0] = 0;
        for (int length = 1, count = 1; length < Count; length *= 6, count *= 3)
        {
            for (int outcome = 1; outcome < 6; outcome++)
            {
                TensorPrimitives.Add<int>(
                    settings.AsSpan(0, length), outcome / 2 * count, settings.AsSpan(outcome * length, length));
            }
        }

        return settings;
    }

    public override OutcomeMap CreateMap(Workspace workspace) => new Map(axes, workspace);

    private sealed class Map(QubitAxis[] axes, Workspace workspace) : OutcomeMap
    {
        private readonly ProductSweep<double> _sweep = new(axes, workspace);

        public override void Predict(ReadOnlySpan<double> means, Span<double> probabilities) =>
            _sweep.Run(means, probabilities, [], []);

        public override void Combine(ReadOnlySpan<double> weights, Span<double> coefficients) =>
            _sweep.Run([], weights, [], coefficients);

        public override void CombineSquares(ReadOnlySpan<double> weights, Span<double> diagonal)
        {
            using var once = new Workspace(threads: 1);
            new ProductSweep<double>(Array.ConvertAll(axes, axis => axis.Squared()), once)
                .Run([], weights, [], diagonal);
        }

        public override void CombineRatios(
            ReadOnlySpan<double> means, ReadOnlySpan<double> counts, ReadOnlySpan<double> offsets,
            Span<double> coefficients) => _sweep.Run(means, counts, offsets, coefficients);
    }
}
