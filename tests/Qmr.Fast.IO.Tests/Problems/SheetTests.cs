namespace Qmr.Fast.IO.Tests.Problems;

/// <summary>Text tables that hold more than the part they are given for.</summary>
public sealed class SheetTests : ProblemTestBase
{
    private const string Sheet = "u,v,b,sigma\n1.5,2,10,0.5\n3,4.5,20,0.5\n5,7,30,0.25\n2,1,40,0.5\n";

    private string RowsFile => Save("A.npy", new Sample(4, 2, complex: false, height: 1).A("rows by row"));

    [Theory]
    [InlineData("Run\n\"\"\n1.5\n2.5\n3.5\n4.5\n")]
    [InlineData("Run\n\"\"\nb\n1.5\n2.5\n3.5\n4.5\n")]
    [InlineData("b\n-\n1.5\n2.5\n3.5\n4.5\n")]
    [InlineData("b\n1.5\n\"\"\n2.5\n3.5\n4.5\n\"\"\n")]
    [InlineData("0\n1.5\n2.5\n3.5\n4.5\n")]
    public void LinesThatMayBeDataAreLeftOutIfTheLengthSaysSo(string text)
    {
        using Problem problem = Problem.Load(RowsFile, new() { B = SaveText("b.csv", text) });

        Assert.Equal([1.5, 2.5, 3.5, 4.5], problem.B.ToArray());
    }

    [Theory]
    [InlineData("b\n\"\"\n2.5\n3.5\n4.5\n", new[] { double.NaN, 2.5, 3.5, 4.5 })]
    [InlineData("b\n-\n2.5\n3.5\n\"\"\n", new[] { double.NaN, 2.5, 3.5, double.NaN })]
    [InlineData("0\n2.5\n3.5\n4.5\n", new[] { 0, 2.5, 3.5, 4.5 })]
    public void LinesThatMayBeDataAreKeptIfTheLengthSaysSo(string text, double[] expected)
    {
        using Problem problem = Problem.Load(RowsFile, new() { B = SaveText("b.csv", text), SkipMissing = true });

        Assert.Equal(expected, problem.B.ToArray());
    }

    [Fact]
    public void TwoReadingsOfTheRightLengthAreRefusedWithWhatWasAssumed() => AssertRefused(
        RowsFile, new() { B = SaveText("b.csv", "0\n1.5\n\n3.5\n4.5\n"), SkipMissing = true }, "line 3 is blank",
        "pandas");

    [Fact]
    public void AStartKeepsItsLeadingZeroAndLosesItsBlankLine()
    {
        var options = new ProblemOptions { B = SaveText("b.csv", "1,2,3,4\n") };
        using Problem problem = Problem.Load(RowsFile, options with { Start = SaveText("y.csv", "0\n1.5\n") });
        using Problem spaced = Problem.Load(RowsFile, options with { Start = SaveText("z.csv", "2\n\n1.5\n") });

        Assert.Equal([0, 1.5], problem.GetStart().ToArray().Select(value => value.Real));
        Assert.Equal([2, 1.5], spaced.GetStart().ToArray().Select(value => value.Real));
    }

    [Fact]
    public void ColumnsTakenForOtherPartsAreNotInA()
    {
        string path = SaveText("all.csv", Sheet);
        using Problem named = Problem.Load(path, new() { B = $"{path}:b", Sigma = $"{Folder.Root}/./all.csv" });
        using Problem unweighted = Problem.Load(path, new() { B = path, Sigma = ProblemOptions.None });

        Assert.All([named, unweighted], problem =>
        {
            Assert.Equal((4, 2), (problem.Measurements.Count, problem.Measurements.Dimension));
            Assert.Equal([10, 20, 30, 40], problem.B.ToArray());
            Assert.Empty(problem.Warnings);
        });
        Assert.Equal([0.5, 0.5, 0.25, 0.5], named.GetStandardDeviations().ToArray());
    }

    [Theory]
    [InlineData("0,1.5\n1,2.5\n2,3.5\n3,4.5\n", "ambiguous-table")]
    [InlineData("bus,value\n1,1.5\n2,2.5\n3,3.5\n4,4.5\n", "ambiguous-table")]
    [InlineData("value,sd\n1.5,1\n2.5,1\n3.5,1\n4.5,1\n", "ambiguous-table")]
    [InlineData(Sheet, "unused-sigma")]
    public void AColumnThatIsProbablyMisusedWarns(string text, string code)
    {
        using Problem problem = Problem.Load(RowsFile, new() { B = SaveText("b.csv", text) });

        Assert.Equal([code], Codes(problem));
    }

    [Theory]
    [InlineData("0,1.5\n1,2.5\n2,3.5\n3,4.5\n", 1)]
    [InlineData("u,b\n7,1.5\n1,2.5\n2,3.5\n3,4.5\n", 1)]
    [InlineData("a,b\n7,1.5\n1,2.5\n2,3.5\n3,4.5\n", 0)]
    public void AColumnThatProbablyIsNotOfAWarns(string text, int warnings)
    {
        using Problem problem = Problem.Load(SaveText("A.csv", text), new() { B = SaveText("b.csv", "1,2,3,4\n") });

        Assert.Equal(Enumerable.Repeat("ambiguous-table", warnings), Codes(problem));
    }
}
