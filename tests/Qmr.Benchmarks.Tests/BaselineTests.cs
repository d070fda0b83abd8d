using Qmr.Benchmarks.Regression;

namespace Qmr.Benchmarks.Tests;

public class BaselineTests
{
    private static readonly Dictionary<string, double> Recorded = new() { ["pass"] = 2, ["gram"] = 10 };

    [Theory]
    [InlineData(2.0, "Steady", false)]
    [InlineData(2.39, "Steady", false)]
    [InlineData(2.41, "Slower", true)]
    [InlineData(1.7, "Steady", false)]
    [InlineData(1.6, "Faster", false)]
    [InlineData(double.NaN, "Slower", true)]
    public void OnlyARiseBeyondTheMarginFails(double ratio, string verdict, bool fails)
    {
        Finding finding = Assert.Single(Baseline.Check(["pass"], Recorded, 0.2, _ => ratio));
        Assert.Equal((verdict, fails), (finding.Verdict.ToString(), finding.Fails));
    }

    [Fact]
    public void ASuspectIsMeasuredAgainAfterTheRest()
    {
        var readings = new Queue<(string Name, double Ratio)>([("pass", 5), ("gram", 10), ("pass", 3), ("pass", 2.1)]);
        Finding[] findings = Baseline.Check(["pass", "gram"], Recorded, 0.2, name =>
        {
            Assert.Equal(readings.Peek().Name, name);
            return readings.Dequeue().Ratio;
        });
        Assert.Equal([new("pass", 2.1, 2, Verdict.Steady), new("gram", 10, 10, Verdict.Steady)], findings);
    }

    [Fact]
    public void AWorkloadWithoutABaselineFails() => Assert.True(Baseline.Check(["new"], Recorded, 0.2, _ => 1)[0].Fails);
}
