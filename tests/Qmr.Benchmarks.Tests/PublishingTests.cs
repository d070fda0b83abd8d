using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Publishing;

namespace Qmr.Benchmarks.Tests;

public class PublishingTests
{
    [Fact]
    public void OnlyTheTextBetweenTheMarkersChanges() => Assert.Equal(
        "a\n<!-- begin x -->\nnew\n<!-- end x -->\nb", Page.Replace(
            "a\n<!-- begin x -->\nold\n<!-- end x -->\nb", "x", "new\n"));

    [Fact]
    public void ALostMarkerIsAnError() =>
        Assert.Throws<BenchmarkException>(() => Page.Replace("<!-- begin x -->", "x", ""));

    [Fact]
    public void ResultsAreKeptOnlyOnTheSameMachine()
    {
        using var folder = new ScratchFolder();
        var here =
            new StoredResults<Figure>(Machine.Description, null, new() { ["reads"] = new("what", "4", "≤ 5", true) });
        JsonFile.Write(folder["here.json"], here);
        JsonFile.Write(folder["there.json"], here with { Machine = "another" });
        Assert.Equal(here.Parts, StoredResults.Read<Figure>(folder["here.json"]).Parts);
        Assert.Empty(StoredResults.Read<Figure>(folder["there.json"]).Parts);
    }

    [Fact]
    public void NamesAreExactUnlessTheyHaveAWildcard()
    {
        string[] names = ["real-8", "real-80", "grid-8"];
        Assert.Equal(["real-8", "grid-8"], new Settings(["grid*", "real-8"], false).Select(names, name => name));
        Assert.Throws<BenchmarkException>(() => new Settings(["real"], false).Select(names, name => name));
    }

    [Fact]
    public void QuantilesInterpolate()
    {
        Assert.Equal(2.5, Statistics.Median([4, 1, 3, 2]));
        Assert.Equal(99, Statistics.Quantile(Enumerable.Range(0, 101).Select(k => (double)k), 0.99), 1e-12);
    }
}
