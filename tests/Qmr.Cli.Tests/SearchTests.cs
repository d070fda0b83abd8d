using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Cli.Tests;

public class SearchTests : CommandTestBase
{
    [Theory]
    [InlineData("banded.npz", 1)]
    [InlineData("windows.npz", 1)]
    [InlineData("distances.npz", 2)]
    public void StructuredProblemsEndAtTheirExactFit(string file, int rank)
    {
        Outcome run =
            Qmr(["solve", Prerequisite.Shared($"cases/minima/{file}"), "--rank", $"{rank}", "--json"]).Succeeded();

        Assert.Equal("exact-fit", run.Text("evidence"));
        Assert.InRange(run.Number("relativeError"), 0, 1e-8);
    }

    [Fact]
    public void AFailedChiSquareIsSearchedAway()
    {
        Outcome run = Qmr(["solve", Prerequisite.Shared("cases/minima/failed-chi-square.npz"), "--json"]).Succeeded();

        Assert.Equal("chi-square", run.Text("evidence"));
        Assert.Equal(38.97, run.Number("chiSquare"), 0.01);
    }

    [Theory]
    [InlineData("pseudo")]
    [InlineData("scada")]
    public void TightWeightsReachTheConstrainedEstimateInFewSteps(string plan)
    {
        ExternalProgram.Python(
            $"""
            import sys
            sys.path.insert(0, r"{Prerequisite.Shared("reference")}")
            import grids, numpy as np, scipy.io
            meters = grids.plan(grids.radial(1000), "{plan}")
            b, sigma = meters.squared()
            scipy.io.mmwrite("A.mtx", meters.matrices(), precision=17)
            np.save("b.npy", b), np.save("sigma.npy", np.where(sigma > 0, sigma, 1e-6))
            np.save("x.npy", meters.estimate())
            """,
            Folder.Root);

        Outcome run = Qmr("solve ~/A.mtx --b ~/b.npy --sigma ~/sigma.npy --truth ~/x.npy --json").Succeeded();

        Assert.InRange(run.Number("newtonIterations"), 1, 15);
        Assert.InRange(run.Number("relativeError"), 0, 1e-8);
    }

    [Fact]
    public void ThoroughTriesEveryRestart()
    {
        Generate("real --p 6 --n 60 --noise 0.1");

        Assert.Equal(1, Qmr("solve ~/p.npz --json").Number("starts"));
        Assert.Equal(13, Qmr("solve ~/p.npz --json --thorough --restarts 12").Number("starts"));
    }

    [Fact]
    public void ARunThatEndsAtItsTimeLimitStillWarns()
    {
        Generate("real --p 12 --n 8");

        Outcome run = Qmr("solve ~/p.npz --json --time-limit 0");

        Assert.Equal((1, "time-limit", "none"), (run.Status, run.Text("status"), run.Text("evidence")));
        Assert.All(["[not-identifiable]", "[doubtful-minimum]"], code => Assert.Contains(code, run.Error));
    }

    [Fact]
    public void RealRowsThatMeasuredAComplexSignalNameTheField()
    {
        const int N = 200, P = 16;
        var random = new Random(1);
        double[] rows = [.. Enumerable.Range(0, N * P).Select(_ => (double)random.Next(2))];
        Complex[] x =
            [.. Enumerable.Range(0, P).Select(_ => Complex.FromPolarCoordinates(1, Math.Tau * random.NextDouble()))];
        double[] b =
            [.. rows.Chunk(P).Select(row => Math.Pow(row.Zip(x, (a, v) => a * v).Aggregate(Complex.Add).Magnitude, 2))];
        DataFile.Write(Folder["p.npz"], OutputArray.Real("A", [N, P], rows), OutputArray.Real("b", [N], b));

        string unaided = Qmr("solve ~/p.npz --kind rows").Error;
        string real = Qmr("solve ~/p.npz --kind rows --field real").Error;

        Assert.All(["[structured-residual]", "--field complex"], words => Assert.Contains(words, unaided));
        Assert.DoesNotContain("--field", real);
        Assert.Equal("exact-fit", Qmr("solve ~/p.npz --kind rows --field complex --json").Text("evidence"));
    }
}
