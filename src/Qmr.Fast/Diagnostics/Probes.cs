using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>The random vectors of the checks, the same on every run.</summary>
internal static class Probes
{
    // Far from any seed that might have made the data, to which a probe must owe nothing.
    private const ulong Seed = 0xD1A6_7C15_5EED_0B5E;

    public static RandomStream Stream(int number) => new(Seed, (ulong)number);

    public static double[] Normal(int length, int number)
    {
        double[] values = new double[length];
        Stream(number).FillNormal(values);
        return values;
    }
}
