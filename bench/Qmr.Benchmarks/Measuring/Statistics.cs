namespace Qmr.Benchmarks.Measuring;

internal static class Statistics
{
    public static double Median(IEnumerable<double> values) => Quantile(values, 0.5);

    /// <summary>Interpolates between the two nearest values.</summary>
    public static double Quantile(IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values.Order()];
        double place = share * (sorted.Length - 1);
        return double.Lerp(sorted[(int)place], sorted[(int)Math.Ceiling(place)], place % 1);
    }
}

/// <summary>The median times of two things measured in turns, and the median of first over second in each turn.</summary>
internal readonly record struct Pair(double First, double Second, double Ratio)
{
    public static Pair Of(IReadOnlyList<double> first, IReadOnlyList<double> second) =>
        new(Statistics.Median(first), Statistics.Median(second), Statistics.Median(first.Zip(second, (a, b) => a / b)));

    /// <summary>Takes turns between two functions that each return their own measurement.</summary>
    public static Pair InTurns(int rounds, Func<double> first, Func<double> second)
    {
        (double First, double Second)[] turns = [.. Enumerable.Range(0, rounds).Select(_ => (first(), second()))];
        return Of([.. turns.Select(turn => turn.First)], [.. turns.Select(turn => turn.Second)]);
    }
}
