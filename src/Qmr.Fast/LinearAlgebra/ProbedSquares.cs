namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// Squared norms estimated from random probes, in two independent halves. What the halves' logarithms share is real
/// variation; the rest is sampling noise, which would do harm as a weight or a preconditioner.
/// </summary>
internal static class ProbedSquares
{
    /// <summary>The variance of the logarithm of the true values, zeros left out.</summary>
    public static double Spread(ReadOnlySpan<double> first, ReadOnlySpan<double> second) =>
        Moments(first, second).Shared;

    /// <summary>first ← first + second, drawn towards a constant as far as noise explains the variation.</summary>
    public static void Merge(Span<double> first, ReadOnlySpan<double> second)
    {
        (double shared, double whole) = Moments(first, second);
        double trust = whole > 0 ? Math.Clamp(shared / whole, 0, 1) : 1, before = 0, after = 0;
        for (int i = 0; i < first.Length; i++)
        {
            double sum = first[i] + second[i];
            first[i] = sum > 0 ? Math.Pow(sum, trust) : 0;
            (before, after) = (before + sum, after + first[i]);
        }

        Flat.Scale(after > 0 ? before / after : 0, first);
    }

    // The covariance of the two logarithms, and the variance of their mean.
    private static (double Shared, double Whole) Moments(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        double count = 0, sumA = 0, sumB = 0, products = 0, squares = 0;
        for (int i = 0; i < first.Length; i++)
        {
            if (first[i] > 0 && second[i] > 0)
            {
                double a = Math.Log(first[i]), b = Math.Log(second[i]);
                (count, sumA, sumB) = (count + 1, sumA + a, sumB + b);
                (products, squares) = (products + (a * b), squares + ((a + b) * (a + b) / 4));
            }
        }

        count = Math.Max(count, 1);
        double meanA = sumA / count, meanB = sumB / count, mean = (meanA + meanB) / 2;
        return ((products / count) - (meanA * meanB), (squares / count) - (mean * mean));
    }
}
