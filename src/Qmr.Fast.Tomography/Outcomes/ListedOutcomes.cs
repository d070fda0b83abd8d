using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>Any operators, each as its d² coefficients in the operator basis.</summary>
internal sealed class ListedOutcomes(double[][] rows, int dimension, int[]? settings)
    : OutcomeSet(rows.Length, dimension)
{
    public override int[]? NumberSettings() => settings;

    public override OutcomeMap CreateMap(Workspace workspace) => new Map(rows);

    private sealed class Map(double[][] rows) : OutcomeMap
    {
        private readonly double[] _squares = new double[rows[0].Length];

        public override void Predict(ReadOnlySpan<double> means, Span<double> probabilities)
        {
            for (int i = 0; i < rows.Length; i++)
            {
                probabilities[i] = Flat.Dot(rows[i], means);
            }
        }

        public override void Combine(ReadOnlySpan<double> weights, Span<double> coefficients)
        {
            coefficients.Clear();
            for (int i = 0; i < rows.Length; i++)
            {
                Flat.AddScaled(weights[i], rows[i], coefficients);
            }
        }

        public override void CombineSquares(ReadOnlySpan<double> weights, Span<double> diagonal)
        {
            diagonal.Clear();
            for (int i = 0; i < rows.Length; i++)
            {
                TensorPrimitives.Multiply<double>(rows[i], rows[i], _squares);
                Flat.AddScaled(weights[i], _squares, diagonal);
            }
        }

        public override void CombineRatios(
            ReadOnlySpan<double> means, ReadOnlySpan<double> counts, ReadOnlySpan<double> offsets,
            Span<double> coefficients)
        {
            coefficients.Clear();
            for (int i = 0; i < rows.Length; i++)
            {
                if (counts[i] > 0)
                {
                    double mean = Flat.Dot(rows[i], means) + (offsets.IsEmpty ? 0 : offsets[i]);
                    Flat.AddScaled(counts[i] / Math.Max(mean, LeastProbability), rows[i], coefficients);
                }
            }
        }
    }
}
