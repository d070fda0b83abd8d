using Qmr.Benchmarks.Search;
using Qmr.Fast;

namespace Qmr.Benchmarks.Tests;

/// <summary>A small sample of the published rates of the global search.</summary>
public class SearchRateTests
{
    [Fact]
    public void StructuredFamiliesAreSeldomWrongAndHardlyEverSilently()
    {
        Finding[] found = [.. Families.All.SelectMany(
            family => Enumerable.Range(1000, 24).Select(seed => family.Draw(seed).Solve()))];

        Assert.InRange(found.Count(one => !one.IsRight), 0, 0.02 * found.Length);
        Assert.InRange(found.Count(one => !one.IsRight && !one.IsWarned), 0, 0.005 * found.Length);
        Assert.InRange(found.Count(one => one.IsRight && one.IsWarned), 0, 0.02 * found.Length);
        Assert.InRange(
            found.Count(one => one.Result.Starts > 1 && one.Result.Evidence == Evidence.ExactFit), 20, found.Length);
    }

    [Theory]
    [InlineData("dense-real-105", 5)]
    [InlineData("dense-complex-210", 2)]
    [InlineData("rows-real-150", 8)]
    [InlineData("rows-complex-225", 8)]
    [InlineData("short-time-fourier", 2)]
    [InlineData("oversampled-fourier", 8)]
    public void HardCasesAreRecoveredOrWarnedOf(string name, int seeds)
    {
        Func<int, Trial> draw = HardCases.All.Single(item => item.Name == name).Draw;

        Finding[] found = [.. Enumerable.Range(1000, seeds).Select(seed => draw(seed).Solve())];

        Assert.InRange(found.Count(one => !one.IsRight), 0, seeds / 4);
        Assert.All(found, one => Assert.True(one.IsRight ? one.Result.Evidence == Evidence.ExactFit : one.IsWarned));
    }
}
