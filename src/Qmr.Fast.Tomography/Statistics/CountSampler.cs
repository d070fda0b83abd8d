using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Fitting;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>
/// Exact binomial and Poisson variates. A large mean is cut down by gamma variates, and a small one inverted.
/// </summary>
internal struct CountSampler(ulong seed, ulong stream)
{
    // Inversion takes about a step for each count, and up to here beats a round of cutting down.
    private const double SmallMean = 24;

    private RandomStream _random = new(seed, stream);

    /// <summary>Runs the experiment again: each setting with its own total, or else each outcome on its own.</summary>
    public void Draw(CountModel model, ReadOnlySpan<double> expected, Span<double> counts)
    {
        if (model.Settings is not { } settings)
        {
            for (int i = 0; i < counts.Length; i++)
            {
                counts[i] = Poisson(expected[i]);
            }

            return;
        }

        double[] shots = Array.ConvertAll(model.Totals, Math.Round), left = [.. model.Totals];
        for (int i = 0; i < counts.Length; i++)
        {
            int setting = settings[i];
            counts[i] = Binomial(shots[setting], expected[i] < left[setting] ? expected[i] / left[setting] : 1);
            shots[setting] -= counts[i];
            left[setting] -= expected[i];
        }
    }

    public double Binomial(double trials, double p)
    {
        double count = 0;
        while (trials * Math.Min(p, 1 - p) > SmallMean)
        {
            // The trials are uniform variates below p. The k-th smallest is a beta variate, and settles one side.
            double k = Math.Floor(trials * p), below = Gamma(k), split = below / (below + Gamma(trials + 1 - k));
            (count, trials, p) =
                split <= p ? (count + k, trials - k, (p - split) / (1 - split)) : (count, k - 1, p / split);
        }

        return count + (p > 0.5 ? trials - FewSuccesses(trials, 1 - p) : FewSuccesses(trials, p));
    }

    public double Poisson(double mean)
    {
        double count = 0;
        while (mean > SmallMean)
        {
            // The time of the k-th arrival is a gamma variate, and those before it are uniform.
            double k = Math.Floor(mean), time = Gamma(k);
            if (time > mean)
            {
                return count + Binomial(k - 1, mean / time);
            }

            (count, mean) = (count + k, mean - time);
        }

        double more = 0;
        for (double u = _random.NextUniform(), term = Math.Exp(-mean); u > term && term > 0; term *= mean / ++more)
        {
            u -= term;
        }

        return count + more;
    }

    private double FewSuccesses(double trials, double p)
    {
        if (trials == 0 || p <= 0)
        {
            return 0;
        }

        double u = _random.NextUniform(), term = Math.Exp(trials * Math.Log(1 - p)), odds = p / (1 - p), count = 0;
        for (; u > term && term > 0 && count < trials; count++)
        {
            u -= term;
            term *= odds * (trials - count) / (count + 1);
        }

        return count;
    }

    // Marsaglia and Tsang's method, for a shape of one or more.
    private double Gamma(double shape)
    {
        double d = shape - (1.0 / 3), c = 1 / Math.Sqrt(9 * d);
        while (true)
        {
            double z = _random.NextNormal(), root = 1 + (c * z), v = root * root * root;
            if (v > 0 && Math.Log(_random.NextUniform()) < (z * z / 2) + (d * (1 - v + Math.Log(v))))
            {
                return d * v;
            }
        }
    }
}
