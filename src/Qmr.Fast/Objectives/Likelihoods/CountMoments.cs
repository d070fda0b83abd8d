namespace Qmr.Fast.Objectives.Likelihoods;

/// <summary>
/// The mean and variance of one Poisson count's deviance. They are χ²'s 1 and 2 only at high counts: the mean is 1.15
/// at one count, and both vanish with the count.
/// </summary>
internal sealed class CountMoments
{
    private const int StepsPerOctave = 8;
    private const int LeastExponent = -16;
    private const int LargestExponent = 6;

    // The probabilities beyond this count are below rounding throughout the table.
    private const int LargestCount = 160;

    private readonly (double Mean, double Variance)[] _table =
        new (double, double)[((LargestExponent - LeastExponent) * StepsPerOctave) + 1];

    private CountMoments()
    {
        for (int k = 0; k < _table.Length; k++)
        {
            double q = double.Exp2(LeastExponent + ((double)k / StepsPerOctave)), chance = Math.Exp(-q);
            (double mean, double square) = (chance * 2 * q, chance * 4 * q * q);
            for (int b = 1; b <= LargestCount && chance > 0; b++)
            {
                chance *= q / b;
                double deviance = 2 * (q - b - (b * Math.Log(q / b)));
                (mean, square) = (mean + (chance * deviance), square + (chance * deviance * deviance));
            }

            _table[k] = (mean, square - (mean * mean));
        }
    }

    public static CountMoments Table { get; } = new();

    public (double Mean, double Variance) At(double expectedCount)
    {
        double place = (Math.Log2(expectedCount) - LeastExponent) * StepsPerOctave;
        if (!(place > 0 && place < _table.Length - 1))
        {
            return place > 0 ? (1 + (1 / (6 * expectedCount)), 2 + (2 / (3 * expectedCount))) : (0, 0);
        }

        ((double mean, double variance), (double Mean, double Variance) next) =
            (_table[(int)place], _table[(int)place + 1]);
        return (double.Lerp(mean, next.Mean, place % 1), double.Lerp(variance, next.Variance, place % 1));
    }
}
