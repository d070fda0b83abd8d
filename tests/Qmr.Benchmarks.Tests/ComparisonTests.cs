using Qmr.Benchmarks.Comparison;
using Qmr.Benchmarks.Publishing;

namespace Qmr.Benchmarks.Tests;

public class ComparisonTests
{
    private readonly Scoreboard _board = new();

    [Fact]
    public void AFastWrongAnswerIsNotTimed()
    {
        Add(Solvers.Ours, 1, 2);
        Add(Solvers.NumPy, 6);
        _board.Add(new(Solvers.NumPy, "", 1, 0, 0.1, 2e-10));
        Score score = _board.ScoreOf(Solvers.NumPy);
        Assert.Equal((6, 6, 1, 2), (score.Seconds, score.Ratio, score.Solved, score.Tried));
    }

    [Fact]
    public void RatiosPairTheSameProblem()
    {
        Add(Solvers.Ours, 1, 2, 10);
        Add(Solvers.NumPy, 9, 4, 50);
        Assert.Equal(5, _board.ScoreOf(Solvers.NumPy).Ratio);
    }

    [Fact]
    public void TheFasterVariantStandsForAPeer()
    {
        Add(Solvers.Ours, 1);
        _board.Add(new(Solvers.SciPy, "lm", 0, 0, 9, 0));
        _board.Add(new(Solvers.SciPy, "trf", 0, 0, 7, 0));
        Assert.Equal("trf", _board.ScoreOf(Solvers.SciPy).Variant);
    }

    [Fact]
    public void OnlyAPeerThatIsSlowAndFarBehindIsDropped()
    {
        Assert.True(_board.ShouldRun(Solvers.NumPy, ""));
        Add(Solvers.Ours, 0.01);
        Add(Solvers.NumPy, 1);
        Add(Solvers.Ceres, 1.9);
        Add(Solvers.SciPy, 2.1);
        string[] solvers = [Solvers.Ours, Solvers.NumPy, Solvers.Ceres, Solvers.SciPy];
        Assert.Equal([true, true, true, false], solvers.Select(solver => _board.ShouldRun(solver, "")));
    }

    [Theory]
    [InlineData(4.1, true)]
    [InlineData(3.9, false)]
    public void AFloorIsJudgedOnTheFastestPeer(double ceres, bool met)
    {
        Add(Solvers.Ours, 1);
        Add(Solvers.NumPy, 20);
        Add(Solvers.Ceres, ceres);
        Assert.Equal(met, Judge().Met);
    }

    [Fact]
    public void AMissingPeerLeavesAFloorUnmet()
    {
        Add(Solvers.Ours, 1);
        Add(Solvers.NumPy, 20);
        _board.ReportMissing(Solvers.Ceres, "it is not installed");
        Assert.False(Judge().Met);
        Assert.Contains("missing", Judge().Measured);
    }

    [Fact]
    public void OurOwnFailureLeavesAFloorUnmet()
    {
        Add(Solvers.Ours, 1);
        _board.Add(new(Solvers.Ours, "", 1, 0, 1, double.NaN));
        Add(Solvers.NumPy, 20, 20);
        Add(Solvers.Ceres, 20, 20);
        Assert.False(Judge().Met);
    }

    private Figure Judge() => ComparisonText.Judge(
        new Floor(4), new("case", 1, 1, Array.ConvertAll([Solvers.Ours, Solvers.NumPy, Solvers.Ceres], _board.ScoreOf)));

    private void Add(string solver, params double[] secondsBySeed)
    {
        foreach ((int seed, double seconds) in secondsBySeed.Index())
        {
            _board.Add(new(solver, "", seed, 0, seconds, 1e-12));
        }
    }
}
