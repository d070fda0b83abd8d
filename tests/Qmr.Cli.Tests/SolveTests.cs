using System.Globalization;
using System.Numerics;
using System.Text.Json;
using Qmr.Cli.Hardware;
using Qmr.Fast;
using Qmr.Fast.IO;

namespace Qmr.Cli.Tests;

public sealed class SolveTests : CommandTestBase
{
    [Theory]
    [InlineData("real", "dense", "real", "x.npy")]
    [InlineData("complex", "dense", "complex", "x.csv")]
    [InlineData("complex", "dense", "complex", "x.mat")]
    [InlineData("rows", "rows", "complex", "x.npz")]
    public void SolvesWhatItGenerates(string ensemble, string kind, string field, string file)
    {
        Generate($"{ensemble} --p 7 --n 50 --seed 3");
        Outcome run = Qmr($"solve ~/p.npz --json --out ~/{file}").Succeeded();

        Assert.Equal(
            ["converged", "auto", kind, field], new[] { "status", "method", "kind", "field" }.Select(run.Text));
        Assert.Equal([50, 7, 0], new[] { "n", "p", "allocatedBytes" }.Select(run.Number));
        Assert.InRange(run.Number("relativeError"), 0, 1e-10);
        Assert.InRange(Signal.RelativeError(Read("p.npz", "x_true").Values, Read(file).Values), 0, 1e-10);
    }

    [Fact]
    public void TheSummaryHasEveryPromisedName()
    {
        Generate("real --p 6 --n 300 --noise 0.1");
        Outcome run = Qmr("solve ~/p.npz --json --sigma 0.1 --repeat 3 --threads 2").Succeeded();

        string[] numbers =
        [
            "gradientIterations", "newtonIterations", "starts", "objective", "gradientNorm", "relativeResidual",
            "loadSeconds", "solveSeconds", "vectorBits", "threads",
        ];
        Assert.All(numbers, name => Assert.True(run.Number(name) >= 0));
        Assert.Equal(294, run.Number("degreesOfFreedom"));
        Assert.InRange(run.Number("chiSquare"), 220, 370);
        Assert.Equal(JsonValueKind.Array, run.Json.GetProperty("warnings").ValueKind);
    }

    [Fact]
    public void TheShippedExampleSolvesAndIsExplainedInWords()
    {
        string example = Path.Combine(Prerequisite.RepositoryRoot, "examples", "small.npz");
        File.Copy(example, Folder["small.npz"]);
        Outcome run = Qmr("solve ~/small.npz").Succeeded();

        Assert.StartsWith("Converged in", run.Output);
        Assert.Matches(@"relative error +(0|\d\.\d\de-1\d)\r?\n", run.Output);
    }

    [Fact]
    public void AnUnfinishedSolveStillWritesX()
    {
        Generate("real --p 20 --n 60");
        Outcome run = Qmr("solve ~/p.npz --json --max-iterations 1 --out ~/x.npy");

        Assert.Equal((1, "iteration-limit"), (run.Status, run.Text("status")));
        Assert.Equal(
            run.Number("relativeError"),
            Signal.RelativeError(Read("p.npz", "x_true").Values, Read("x.npy").Values),
            1e-12);
    }

    [Fact]
    public void TheTraceStartsAtTheGivenPointAndEndsAtTheAnswer()
    {
        // f = (x² − 9)²/4 and its gradient is x(x² − 9).
        DataFile.Write(
            Folder["p.npz"],
            OutputArray.Real("A", [1, 1, 1], new[] { 1.0 }),
            OutputArray.Real("b", [1], new[] { 9.0 }),
            OutputArray.Real("x0", [1], new[] { -1.0 }));
        Outcome run = Qmr("solve ~/p.npz --json --method grnm --trace ~/t.csv --repeat 2 --out ~/x.npy").Succeeded();

        string[] lines = File.ReadAllLines(Folder["t.csv"]);
        Assert.Equal("iteration,phase,objective,gradient_norm,step", lines[0]);
        Assert.Equal(
            [0, 1, 16, 8, 0], lines[1].Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)));
        Assert.Equal(run.Number("gradientIterations") + run.Number("newtonIterations") + 2, lines.Length);
        Assert.Equal(0, run.Number("allocatedBytes"));
        Assert.Equal(3, Read("x.npy").Values[0].Real, 1e-5);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--sigma poisson")]
    public void OneBadColumnOfABatchFailsAlone(string options)
    {
        Generate("complex --p 5 --n 40");
        Complex[] b = Read("p.npz", "b").Values;
        DataFile.Write(Folder["b.npy"], OutputArray.Real("b", [40, 3], (i, row) =>
        {
            (row[0], row[1], row[2]) = (b[i].Real, i == 4 ? double.NaN : 1, 4 * b[i].Real);
        }));
        Outcome run = Qmr($"solve ~/p.npz --b ~/b.npy --json --out ~/x.npy {options}");

        JsonElement[] summaries = [.. run.Json.EnumerateArray()];
        Assert.Equal(1, run.Status);
        Assert.Equal(
            ["converged", "numerical-failure", "converged"],
            summaries.Select(s => s.GetProperty("status").GetString()));
        Assert.Equal(JsonValueKind.Null, summaries[1].GetProperty("objective").ValueKind);
        Assert.Equal(
            [false, true, false], summaries.Select(s => s.GetProperty("warnings").ToString().Contains("b[4, 1]")));

        (long[] shape, Complex[] x) = Read("x.npy");
        Assert.Equal([5, 3], shape);
        Assert.All(x.Chunk(3), row => Assert.True(Complex.IsNaN(row[1]) && (row[2] - (2 * row[0])).Magnitude < 1e-9));
        Assert.Contains("Converged on 2 of 3", Qmr($"solve ~/p.npz --b ~/b.npy {options}").Output);
    }

    [Fact]
    public void RankRIsWrittenAsColumns()
    {
        Generate("real --p 4 --n 40");
        Complex[] a = Read("p.npz", "A").Values;
        double[] x = [1, 0, 2, 1, -1, 3, 0.5, -2];
        double Gram(int j, int k) => (x[2 * j] * x[2 * k]) + (x[(2 * j) + 1] * x[(2 * k) + 1]);
        double[] b = [.. a.Chunk(16).Select(matrix => matrix.Select((v, at) => v.Real * Gram(at / 4, at % 4)).Sum())];
        DataFile.Write(Folder["more.npz"], OutputArray.Real("b", [40], b), OutputArray.Real("x_true", [4, 2], x));

        Outcome run = Qmr("solve ~/p.npz --b ~/more.npz --truth ~/more.npz --rank 2 --json --out ~/x.npy").Succeeded();

        (long[] shape, Complex[] found) = Read("x.npy");
        Assert.Equal([4, 2], shape);
        Assert.InRange(run.Number("relativeError"), 0, 1e-9);
        Assert.Equal(Gram(1, 2), ((found[2] * found[4]) + (found[3] * found[5])).Real, 1e-8);
    }

    [Fact]
    public void StrictTurnsAWarningIntoStatusOne()
    {
        Generate();
        DataFile.Write(
            Folder["b.npy"],
            OutputArray.Complex("b", [30], Read("p.npz", "b").Values.Select(v => v + Complex.ImaginaryOne).ToArray()));

        Assert.Contains("[complex-b]", Qmr("solve ~/p.npz --b ~/b.npy").Succeeded().Error);
        Assert.Equal(1, Qmr("solve ~/p.npz --b ~/b.npy --strict").Status);
        Assert.Equal(CpuVectors.Warning() is null ? 0 : 1, Qmr("solve ~/p.npz --strict").Status);
    }

    [Theory]
    [InlineData("grid/ieee14/dense.npz", "", 1e-9)]
    [InlineData("grid/ieee118/A.mtx", "--b b.csv --truth x_true.csv", 1e-8)]
    [InlineData("grid/ieee118/A.mtx", "--b b_noisy.csv --sigma sigma.csv --truth x_wls.csv", 1e-7)]
    [InlineData("tomography/james2001/dense.npz", "--truth reference.npz:x_rank1", 1e-6)]
    [InlineData("tomography/james2001/rows.npz", "--truth reference.npz:x_rank1", 1e-6)]
    [InlineData("tomography/twin_photons36/rows.npz", "--truth reference.npz:x_rank1", 1e-6)]
    public void SolvesPublicDataAsItIsSaved(string file, string options, double error)
    {
        string path = Prerequisite.Shared($"data/{file}");
        IEnumerable<string> words = options.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(word => word.StartsWith('-') ? word : Path.Combine(Path.GetDirectoryName(path), word));
        Outcome run = Qmr(["solve", path, "--json", .. words]).Succeeded();

        Assert.InRange(run.Number("relativeError"), 0, error);
        Assert.DoesNotContain("ambiguous-kind", run.Error);
    }
}
