using System.Numerics;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives;

/// <summary>
/// Medians by bisection on the bits of a double, which are ordered as the doubles are. That needs only sums, so it
/// moves no data, allocates nothing and works across processes.
/// </summary>
internal static class Median
{
    /// <summary>The standard deviation of a normal variable, over the median of its magnitude.</summary>
    public const double ToDeviation = 1.4826;

    private const long InfinityBits = 0x7FF0000000000000;

    /// <summary>The least magnitude that at most <paramref name="larger"/> of the values exceed.</summary>
    /// <remarks>It may be too high by <paramref name="slack"/> units in the last place, which saves passes.</remarks>
    public static double MagnitudeExceededBy(int larger, ReadOnlySpan<double> values, Ranks ranks, long slack = 0)
    {
        long low = 0, high = InfinityBits;
        while (high - low > slack)
        {
            long middle = low + ((high - low) / 2);
            bool tooLow = ranks.Sum(CountAbove(BitConverter.Int64BitsToDouble(middle), values)) > larger;
            (low, high) = tooLow ? (middle + 1, high) : (low, middle);
        }

        return BitConverter.Int64BitsToDouble(high);
    }

    /// <summary>The c ≥ 0 that minimises Σ|c·qᵢ − bᵢ|, to about six digits: a weighted median of bᵢ/qᵢ.</summary>
    public static double Ratio(ReadOnlySpan<double> b, ReadOnlySpan<double> q, Ranks ranks)
    {
        long low = 0, high = InfinityBits;
        while (high - low > 1L << 32)
        {
            long middle = low + ((high - low) / 2);
            double c = BitConverter.Int64BitsToDouble(middle), slope = 0;
            for (int i = 0; i < b.Length; i++)
            {
                slope += c * q[i] > b[i] ? q[i] : -q[i];
            }

            (low, high) = ranks.Sum(slope) < 0 ? (middle, high) : (low, middle);
        }

        return BitConverter.Int64BitsToDouble(low);
    }

    private static long CountAbove(double threshold, ReadOnlySpan<double> values)
    {
        Vector<long> counts = default;
        int i = 0;
        for (; i + Vector<double>.Count <= values.Length; i += Vector<double>.Count)
        {
            counts -= Vector.GreaterThan(Vector.Abs(new Vector<double>(values[i..])), new Vector<double>(threshold));
        }

        long count = Vector.Sum(counts);
        for (; i < values.Length; i++)
        {
            count += Math.Abs(values[i]) > threshold ? 1 : 0;
        }

        return count;
    }
}
