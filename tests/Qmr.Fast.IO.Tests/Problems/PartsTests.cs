using System.Numerics;

namespace Qmr.Fast.IO.Tests.Problems;

/// <summary>b, sigma, x0 and x_true: where they are found and what they become.</summary>
public sealed class PartsTests : ProblemTestBase
{
    private const double Infinity = double.PositiveInfinity;

    private readonly Sample _rows = new(4, 2, complex: false, height: 1);

    private string RowsFile => Save("A.npy", _rows.A("rows by row"));

    [Fact]
    public void NamesMatchInAnyCaseAndCanBePicked()
    {
        string path = Save(
            "p.npz", Sample.Make("a", [4, 2], _ => 1), Sample.Make("B", [4], i => i[0]), Sample.Make("y", [4], _ => 7));

        using Problem byCase = Problem.Load(path);
        using Problem picked = Problem.Load($"{path}:a", new() { B = $"{path}:y" });
        Assert.Equal([0, 1, 2, 3], byCase.B.ToArray());
        Assert.Equal([7, 7, 7, 7], picked.B.ToArray());
    }

    [Fact]
    public void AMissingVariableListsThosePresent()
    {
        AssertRefused(
            Save("p.npz", _rows.A(), Sample.Make("counts", [4], _ => 1)), new(), "no variable b", "counts", "--b");
        AssertRefused(Save("q.npz", Sample.Make("M", [4, 2], _ => 1), _rows.RealB), new(), "no variable A", "M (4×2");
        AssertRefused(Folder["absent.npz:A"], new(), "absent.npz: no such file");
    }

    [Fact]
    public void AnArrayNamedForOnePartIsNotTakenForAnother()
    {
        string b = Save("b.npz", Sample.Make("b", [4], _ => 1));

        AssertRefused(RowsFile, new() { B = b, Sigma = b }, "no variable sigma");
        AssertRefused(RowsFile, new() { B = Save("s.npz", Sample.Make("sigma", [4], _ => 1)) }, "no variable b");
        AssertRefused(RowsFile, new() { B = RowsFile }, "both A and b");
    }

    [Fact]
    public void AColumnHeadedAIsNotTheWholeOfA()
    {
        using Problem problem =
            Problem.Load(SaveText("A.csv", "a,b\n1,2\n3,4\n5,6\n"), new() { B = SaveText("b.csv", "1,2,3\n") });

        Assert.Equal((3, 2), (problem.Measurements.Count, problem.Measurements.Dimension));
    }

    [Theory]
    [InlineData("1,2,3,4\n", new double[] { 1, 2, 3, 4 })]
    [InlineData("1\n2\n\n3\n4\n", new double[] { 1, 2, 3, 4 })]
    [InlineData("1,5,9\n2,6,10\n3,7,11\n4,8,12\n", new double[] { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 })]
    [InlineData("1,2,3,4\n5,6,7,8\n9,10,11,12\n", new double[] { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 })]
    public void BIsARowAColumnOrABatch(string text, double[] expected)
    {
        using Problem problem = Problem.Load(RowsFile, new() { B = SaveText("b.csv", text) });

        Assert.Equal(expected, problem.B.ToArray());
        Assert.Equal(expected.Length / 4, problem.BatchSize);
    }

    [Fact]
    public void ABatchThatFitsBothAxesOfAIsRefused() =>
        AssertRefused(RowsFile, new() { B = Save("b.npy", Sample.Make("b", [2, 4], _ => 1)) }, "--axis");

    [Theory]
    [InlineData("1\nnan\n3\n4\n")]
    [InlineData("1\n\n3\n4\n")]
    public void AMissingValueIsRefusedOrLeftOut(string text)
    {
        var options = new ProblemOptions { B = SaveText("b.csv", text) };

        AssertRefused(RowsFile, options, "row 2", "--skip-missing");
        using Problem problem = Problem.Load(RowsFile, options with { SkipMissing = true });
        Assert.Equal([1, Infinity, 1, 1], problem.GetStandardDeviations().ToArray());
        Assert.False(problem.HasStandardDeviations);
    }

    [Theory]
    [InlineData("1\ninf\n3\n4\n", "row 2 of b is infinite")]
    [InlineData("nan\nnan\nnan\nnan\n", "every measurement")]
    public void SkippingDoesNotExcuseEverything(string text, string words) =>
        AssertRefused(RowsFile, new() { B = SaveText("b.csv", text), SkipMissing = true }, words);

    [Fact]
    public void OneBadColumnIsReportedAlone()
    {
        OutputArray b = Sample.Make("b", [4, 3], i => i is [2, 1] ? double.NaN : 1);
        using Problem problem = Problem.Load(RowsFile, new() { B = Save("b.npy", b) });

        Assert.Equal([true, false, true], Enumerable.Range(0, 3).Select(problem.CanBeSolved));
        ProblemWarning warning = Assert.Single(problem.Warnings);
        Assert.Equal(1, warning.ProblemIndex);
        Assert.Contains("b[2, 1]", warning.Message);
    }

    [Theory]
    [InlineData("0.5", new[] { 0.5, 0.5, 0.5, 0.5 })]
    [InlineData("poisson", new double[] { 1, 1, 3, 4 })]
    [InlineData("none", new double[0])]
    [InlineData(null, new[] { 1, 2, Infinity, 4 })]
    public void SigmaIsANumberPoissonOrAnArray(string? sigma, double[] expected)
    {
        string path = Save(
            "p.npz",
            _rows.A("rows by row"),
            OutputArray.Real("b", [4], new double[] { -2, 0, 9, 16 }),
            OutputArray.Real("sigma", [4], new[] { 1, 2, Infinity, 4 }));
        using Problem problem = Problem.Load(path, new() { Sigma = sigma });

        Assert.Equal(expected, problem.GetStandardDeviations().ToArray());
    }

    [Theory]
    [InlineData("1\n1\n0\n1\n", "row 3 of sigma is 0")]
    [InlineData("1\n-2\n1\n1\n", "row 2 of sigma is -2")]
    [InlineData("1\n1\n1\n", "one value or 4")]
    public void ABadSigmaNamesItsRow(string text, string words) =>
        AssertRefused(RowsFile, new() { B = Save("b.npy", _rows.RealB), Sigma = SaveText("s.csv", text) }, words);

    [Fact]
    public void EachProblemOfABatchMayHaveItsOwnDeviations()
    {
        OutputArray b = Sample.Make("b", [4, 3], i => (i[1] + 1) * (i[1] + 1));
        using Problem problem = Problem.Load(RowsFile, new() { B = Save("b.npy", b), Sigma = "poisson" });

        Assert.False(problem.SharesStandardDeviations);
        Assert.Equal([3, 3, 3, 3], problem.GetStandardDeviations(2).ToArray());
    }

    [Fact]
    public void MagnitudesAreSquaredAndSoIsTheirNoise()
    {
        var options =
            new ProblemOptions { B = SaveText("b.csv", "0\n-0.5\n3\n10\n"), Magnitudes = true, Sigma = "0.1" };
        using Problem problem = Problem.Load(RowsFile, options);

        Assert.Equal([0, -0.25, 9, 100], problem.B.ToArray());
        Assert.Equal(Math.Sqrt(2) * 0.01, problem.GetStandardDeviations()[0], 1e-15);
        Assert.Equal(2, problem.GetStandardDeviations()[3], 1e-4);
        AssertRefused(Save("p.npz", new Sample(4, 2).A()), options, "--magnitudes");
    }

    [Theory]
    [InlineData("1e-200\n2e-200\n0\n1e-200\n")]
    [InlineData("1\n2e200\n3\n4\n")]
    public void MagnitudesThatCannotBeSquaredAreRefused(string text) =>
        AssertRefused(RowsFile, new() { B = SaveText("b.csv", text), Magnitudes = true }, "rescale b");

    [Fact]
    public void SignalsAreLaidOutColumnAfterColumn()
    {
        string path = Save(
            "p.mat",
            _rows.A("rows by row"),
            Sample.Make("b", [4, 3], _ => 1),
            Sample.Make("x0", [2, 2, 3], i => (100 * i[2]) + (10 * i[1]) + i[0]),
            Sample.Make("x_true", [2], i => i[0] + 1));
        using Problem problem = Problem.Load(path, new() { Rank = 2 });

        Assert.Equal<Complex>([200, 201, 210, 211], problem.GetStart(2).ToArray());
        Assert.Equal<Complex>([1, 2, 0, 0], problem.GetTruth(1).ToArray());
    }

    [Fact]
    public void AComplexStartMakesXComplexButAComplexTruthOnlyWarns()
    {
        string x = SaveText("x.csv", "re,im\n1,2\n3,4\n");
        var options = new ProblemOptions { B = Save("b.npy", _rows.RealB) };

        using Problem started = Problem.Load(RowsFile, options with { Start = x });
        using Problem judged = Problem.Load(RowsFile, options with { Truth = x });
        Assert.Equal((Field.Complex, Field.Real), (started.Measurements.Field, judged.Measurements.Field));
        Assert.Equal(["truth-mismatch"], Codes(judged));
        AssertRefused(RowsFile, options with { Truth = SaveText("y.csv", "1\n2\n3\n") }, "3×1", "length 2");
    }

    [Fact]
    public void LoadingCanBeCancelled() => Assert.Throws<OperationCanceledException>(
        () => Problem.Load(RowsFile, new() { B = Save("b.npy", _rows.RealB) }, new CancellationToken(canceled: true)));
}
