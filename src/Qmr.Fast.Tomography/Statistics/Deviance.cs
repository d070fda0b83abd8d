using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Tomography.Fitting;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>How far counts lie from their fitted means.</summary>
/// <param name="LogLikelihood">
/// Σnᵢ log pᵢ, with pᵢ the chance of outcome i within its setting, or else among all.
/// </param>
/// <param name="Value">Twice the log-likelihood that a free mean for every outcome would gain.</param>
/// <param name="Mean">What noise alone would give if the means were the true ones.</param>
/// <param name="Variance">Likewise, given the total count.</param>
/// <param name="Freedom">The outcomes, each counted by how much a fit can take from it.</param>
/// <param name="Outcomes">Those measured.</param>
internal readonly record struct Deviance(
    double LogLikelihood, double Value, double Mean, double Variance, double Freedom, int Outcomes)
{
    private const int Block = 256;

    // Keeps a logarithm finite where it is multiplied by zero.
    private const double Tiny = 1e-300;

    public double Excess => Value - Mean;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Deviance Of(CountModel model, ReadOnlySpan<double> counts, ReadOnlySpan<double> expected)
    {
        Span<double> meanLogs = stackalloc double[Block], countLogs = stackalloc double[Block];
        (double logLikelihood, double ratio, double total, double totalMean, int measured) = (0, 0, 0, 0, 0);
        Vector256<double> moments = default;
        for (int first = 0; first < counts.Length; first += Block)
        {
            int length = Math.Min(Block, counts.Length - first);
            ReadOnlySpan<double> n = counts.Slice(first, length), means = expected.Slice(first, length);
            Span<double> logs = Logs(means, meanLogs), ratios = Logs(n, countLogs);
            Flat.Subtract(ratios, logs, ratios);
            (logLikelihood, ratio) = (logLikelihood + Flat.Dot(n, logs), ratio + Flat.Dot(n, ratios));
            (total, totalMean) = (total + TensorPrimitives.Sum(n), totalMean + TensorPrimitives.Sum(means));
            for (int i = 0; i < means.Length; i++)
            {
                moments += DevianceMoments.At(means[i], logs[i]);
                measured += means[i] > 0 ? 1 : 0;
            }
        }

        logLikelihood -= model.Settings is null
            ? total * Math.Log(totalMean)
            : model.Totals.Sum(shots => shots > 0 ? shots * Math.Log(shots) : 0);
        double variance = moments[1] - (moments[2] * moments[2] / totalMean);
        return new(
            logLikelihood, Math.Max(2 * (ratio - total + totalMean), 0), moments[0], variance, moments[3], measured);
    }

    private static Span<double> Logs(ReadOnlySpan<double> values, Span<double> logs)
    {
        logs = logs[..values.Length];
        TensorPrimitives.Add(values, Tiny, logs);
        TensorPrimitives.Log<double>(logs, logs);
        return logs;
    }
}
