using Qmr.Fast.Runtime;

namespace Qmr.Fast;

/// <summary>Refuses, before any work, a combination of measurements and options that has no meaning.</summary>
internal static class ModelCheck
{
    public static void Run(Measurements measurements, SolverOptions options)
    {
        if (!options.Exact.IsEmpty)
        {
            Require.Length(options.Exact.Length, measurements.Count, nameof(options.Exact));
        }

        bool isDefault = options.Method == SolverMethod.Auto;
        Refuse(!isDefault && options.Exact.Span.Contains(true), "Exact measurements need the default method.");
        Refuse(!isDefault && measurements.HasLinearTerms, "Linear terms need the default method.");
        Refuse(options.Rank > 1 && measurements.HasLinearTerms, "Linear terms have no meaning above rank 1.");
    }

    private static void Refuse(bool applies, string cause)
    {
        if (applies)
        {
            throw new ArgumentException(cause);
        }
    }
}
