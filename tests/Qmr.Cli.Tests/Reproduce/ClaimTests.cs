using Qmr.Cli.Reproduce;

namespace Qmr.Cli.Tests.Reproduce;

/// <summary>Every rule must pass on the paper's own figures and fail on others.</summary>
public class ClaimTests
{
    [Fact]
    public void ThePublishedFiguresReproduceEveryClaim() =>
        Assert.All(Claims.All, claim => Assert.Equal(Verdict.Reproduced, claim.Judge(Made(AsPublished)).Verdict));

    [Fact]
    public void OtherFiguresReproduceNone() =>
        Assert.All(Claims.All, claim => Assert.Equal(Verdict.NotReproduced, claim.Judge(Made(Contrary)).Verdict));

    [Fact]
    public void ALeadWithinChanceIsUndecided()
    {
        Results[] results = Made(key => AsPublished(key) with { Error = key is { Method: "grnm", Round: 1 } ? 1 : 0 });
        Assert.Equal(
            Verdict.Undecided, Claims.All.Single(c => c.Source == ExperimentKind.Success).Judge(results).Verdict);
    }

    // The values of scipy.stats.binomtest(k, n).proportion_ci(method="wilson").
    [Theory]
    [InlineData(81, 263, 0.2553, 0.3662)]
    [InlineData(0, 20, 0, 0.1611)]
    [InlineData(1, 29, 0.0061, 0.1718)]
    public void WilsonIntervalsMatchKnownValues(int successes, int count, double low, double high)
    {
        Assert.Equal(low, Sample.Wilson(successes, count).Low, 5e-5);
        Assert.Equal(high, Sample.Wilson(successes, count).High, 5e-5);
    }

    private static Results[] Made(Func<TrialKey, Trial> trial) =>
    [
        .. Enum.GetValues<ExperimentKind>()
            .Select(kind => new Results(Experiment.Of(kind, quick: false), key => key.Round <= 10 ? trial(key) : null)),
    ];

    private static Trial AsPublished(TrialKey key)
    {
        int method = Math.Max(Array.IndexOf(["grnm", "wf", "rwf", "phaselift"], key.Method), 0);
        (double error, double seconds) = Published.AtUnitSigma(key.Ensemble, key.Noisy)[method];
        (double first, double second) =
            key.Experiment == ExperimentKind.Phases ? Published.Iterations(key.X, key.Noisy) : (0, 0);
        error /= key.Experiment == ExperimentKind.Sigma ? key.X : 1;
        return new(key, "converged", error, (int)Math.Round(first), (int)Math.Round(second), seconds);
    }

    private static Trial Contrary(TrialKey key) =>
        key.Method == "grnm" ? new(key, "stalled", key.X * (1 + (int)key.Ensemble), 99, 99, 9)
        : new(key, "converged", 1e-12, 0, 0, 1);
}
