namespace Qmr.Cli.Reproduce;

/// <summary>The trials of one method at one point and noise level. There is at least one.</summary>
internal sealed class Sample(Trial[] trials)
{
    public int Count => trials.Length;

    public int Successes => trials.Count(trial => trial.Succeeded);

    public double Rate => (double)Successes / Count;

    public (double Low, double High) Interval => Wilson(Successes, Count);

    /// <summary>The median, which one failed trial cannot swamp as it would the mean.</summary>
    public double Error => Quantile(trial => trial.Error, 0.5);

    public double MeanError => trials.Average(trial => trial.Error);

    /// <summary>The median.</summary>
    public double Seconds => Quantile(trial => trial.Seconds, 0.5);

    /// <summary>The mean gradient and Newton steps.</summary>
    public (double First, double Second) Iterations =>
        (trials.Average(trial => trial.GradientSteps), trials.Average(trial => trial.NewtonSteps));

    /// <summary>Wilson's 95% score interval for a proportion.</summary>
    public static (double Low, double High) Wilson(int successes, int count)
    {
        const double Z = 1.959963984540054;
        double centre = successes + (Z * Z / 2), total = count + (Z * Z);
        double reach = Z * Math.Sqrt(((double)successes * (count - successes) / count) + (Z * Z / 4));
        return (successes == 0 ? 0 : (centre - reach) / total, successes == count ? 1 : (centre + reach) / total);
    }

    public double Quantile(Func<Trial, double> value, double share)
    {
        double[] sorted = [.. trials.Select(value).Order()];
        double place = share * (sorted.Length - 1);
        return double.Lerp(sorted[(int)place], sorted[(int)Math.Ceiling(place)], place % 1);
    }
}
