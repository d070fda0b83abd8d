namespace Qmr.Benchmarks.Regression;

internal enum Verdict
{
    Steady,
    Faster,
    Slower,

    /// <summary>The baseline has no ratio for this workload.</summary>
    Untracked,
}

/// <summary>One workload's time over its calibration kernel's, now and in the baseline.</summary>
internal sealed record Finding(string Name, double Ratio, double? Recorded, Verdict Verdict)
{
    public bool Fails => Verdict is Verdict.Slower or Verdict.Untracked;
}

/// <summary>Judges ratios against recorded ones.</summary>
internal static class Baseline
{
    /// <summary>How far a ratio may rise before it is more than noise.</summary>
    public const double Margin = 0.2;

    /// <summary>Noise passes and a regression stays, so a workload fails only if it is slow this many times.</summary>
    public const int Attempts = 3;

    /// <summary>Measures every workload, then the suspects again after the rest, keeping each one's best.</summary>
    public static Finding[] Check(
        IEnumerable<string> names, IReadOnlyDictionary<string, double> recorded, double margin, Func<string, double> measure)
    {
        Finding Judge(string name, double ratio) => recorded.TryGetValue(name, out double before)
            ? new(name, ratio, before, Compare(ratio / before, margin))
            : new(name, ratio, null, Verdict.Untracked);

        Finding[] findings = [.. names.Select(name => Judge(name, measure(name)))];
        for (int attempt = 1; attempt < Attempts; attempt++)
        {
            findings = Array.ConvertAll(findings, finding => finding.Verdict == Verdict.Slower
                ? Judge(finding.Name, Math.Min(finding.Ratio, measure(finding.Name)))
                : finding);
        }

        return findings;
    }

    // Written so that a ratio that is not a number counts as slower.
    private static Verdict Compare(double change, double margin) =>
        change < 1 / (1 + margin) ? Verdict.Faster : change <= 1 + margin ? Verdict.Steady : Verdict.Slower;
}
