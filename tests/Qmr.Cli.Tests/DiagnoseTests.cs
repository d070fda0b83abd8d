using System.Text.Json;

namespace Qmr.Cli.Tests;

public sealed class DiagnoseTests : DiagnosisTestBase
{
    [Fact]
    public void OneMeasurementGivesTheTextbookError()
    {
        Python("np.savez('p.npz', A=np.ones((1, 1, 1)), b=[4.0])");
        Outcome run = Qmr("solve ~/p.npz --sigma 0.1 --diagnose --json").Succeeded();
        Assert.Equal(0.025, Assert.Single(Numbers(run.Json, "standardErrors")), 1e-12);
    }

    [Theory]
    [InlineData("A = np.stack([np.diag([1., 2, 3])] * 10); b = np.full(10, 6.)", "not-identifiable")]
    [InlineData(
        "A = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]]], complex); x = np.array([.6, .8 * np.exp(1j)]);"
        + "b = (A @ x @ x.conj()).real",
        "conjugate-ambiguous")]
    public void APlainSolveWarnsWhenXIsNotDetermined(string script, string code)
    {
        Python(script + "; np.savez('p.npz', A=A, b=b)");
        Outcome run = Qmr("solve ~/p.npz --json").Succeeded();

        Assert.Equal([code], Codes(run.Json));
        Assert.Contains($"[{code}]", run.Error);
        Assert.Equal(0, run.Number("allocatedBytes"));
        Assert.Equal(1, Qmr("solve ~/p.npz --strict").Status);
        Assert.Contains("Do not trust x", Qmr("solve ~/p.npz --diagnose").Output);
    }

    [Theory]
    [InlineData("dense", "dense")]
    [InlineData("dense", "sparse")]
    [InlineData("rows", "rows")]
    [InlineData("factors", "factors")]
    public void AnOutlierKeepsItsIndexBesideMissingValuesAndCauchyResistsIt(string made, string kind)
    {
        Python($"""
            A, x, b = problem('{made}', 42, 5); b += .01 * normal(42); b[[2, 5]] = np.nan
            b[17] += .5; np.savez('p.npz', A=A, b=b, x_true=x)
            b[17] = 2147483647; np.savez('marker.npz', A=A, b=b, x_true=x)
            """);
        string options = $"--kind {kind} --skip-missing --diagnose --json";

        Assert.Equal([17], Numbers(Qmr($"solve ~/p.npz {options}").Json, "outliers"));
        Assert.Equal([17], Numbers(Qmr($"solve ~/p.npz {options} --sigma 0.01").Json, "outliers"));
        Assert.Contains(17, Numbers(Qmr($"solve ~/marker.npz {options}").Json, "outliers"));
        Outcome robust = Qmr($"solve ~/marker.npz {options} --loss cauchy").Succeeded();
        Assert.Equal([17], Numbers(robust.Json, "outliers"));
        Assert.InRange(robust.Number("relativeError"), 0, 2e-3);
    }

    [Fact]
    public void AnErrorInAnImaginaryPartIsBlamedOnItsOwnMeasurement()
    {
        Python("""
            A = normal(30, 4, 4, c=True); x = normal(4, c=True); b = A @ x @ x.conj() + .01 * normal(30, c=True)
            b[7] += 1j; np.savez('p.npz', A=A, b=b)
            """);
        Outcome run = Qmr("solve ~/p.npz --diagnose --json").Succeeded();

        Assert.Equal(60, run.Number("n"));
        Assert.Equal([7], Numbers(run.Json, "outliers"));
        Assert.Contains("Measurement 7 ", run.Error);
    }

    [Fact]
    public void MissingValuesDoNotMakeTheNoiseKnown()
    {
        Python("""
            A, x, b = problem('dense', 60, 4); b = 1e4 * b + 50 * normal(60)
            np.savez('short.npz', A=A[1:], b=b[1:]); b[0] = np.nan; np.savez('p.npz', A=A, b=b)
            """);
        JsonElement skipped = Qmr("solve ~/p.npz --skip-missing --diagnose --json").Json;
        JsonElement removed = Qmr("solve ~/short.npz --diagnose --json").Json;

        Assert.Empty(Codes(skipped));
        Assert.Equal(JsonValueKind.Null, skipped.GetProperty("pValue").ValueKind);
        Assert.Equal(Numbers(removed, "standardErrors"), Numbers(skipped, "standardErrors"),
            (a, b) => Math.Abs(a - b) < 1e-6 * a);
    }

    [Fact]
    public void EachProblemOfABatchHasItsOwnFindingsAndCovariance()
    {
        Python("""
            A, x, b = problem('dense', 40, 3); sigma = np.tile([.01, .02, .01], (40, 1)); b = b[:, None] + sigma * normal(40, 3)
            b[4, 0] += 1; b[0, 2] = np.inf; np.savez('p.npz', A=A, b=b, sigma=sigma)
            """);
        Assert.Equal(
            [["poor-fit"], [], ["bad-column"]], Qmr("solve ~/p.npz --json").Json.EnumerateArray().Select(Codes));

        Outcome run = Qmr("solve ~/p.npz --json --covariance ~/c.npy --out ~/x.npy");
        Assert.Equal([4], Numbers(run.Json[0], "outliers"));
        Assert.Equal(JsonValueKind.Null, run.Json[2].GetProperty("outliers").ValueKind);
        Python("""
            J = 2 * np.load('p.npz')['A'] @ np.load('x.npy')[:, 1] / .02; c = np.load('c.npy')
            assert c.shape == (3, 3, 3) and np.isnan(c[..., 2]).all()
            np.testing.assert_allclose(c[..., 1], np.linalg.inv(J.T @ J), rtol=1e-7)
            """);
    }

    [Fact]
    public void AnUnconvergedSolveIsNotBlamedOnTheData()
    {
        Generate("real --p 6 --n 30 --noise 0.01");
        Outcome run = Qmr("solve ~/p.npz --sigma 0.01 --max-iterations 0");
        Assert.Equal(1, run.Status);
        Assert.Contains("did not converge. [poor-fit]", run.Error);
    }

    [Fact]
    public void AnInterruptedDiagnosisLeavesXWritten()
    {
        Generate("real --p 30 --n 120 --noise 0.01");
        Python("d = np.load('p.npz'); np.savez('many.npz', A=d['A'], b=d['b'][:, None] + .01 * normal(120, 40))");
        using var interrupt = new CancellationTokenSource();
        using var watcher = new FileSystemWatcher(Folder.Root, "x.npy") { EnableRaisingEvents = true };
        watcher.Renamed += (_, _) => interrupt.Cancel();

        Outcome run = Qmr("solve ~/many.npz --json --out ~/x.npy --report ~/r.html", interrupt.Token);

        Assert.Equal(1, run.Status);
        Assert.Equal([30, 40], Read("x.npy").Shape);
        Assert.Equal("converged", run.Json[39].GetProperty("status").GetString());
        Assert.Equal(["diagnosis-incomplete"], Codes(run.Json[39]));
        Assert.Contains("it was not diagnosed", File.ReadAllText(Folder["r.html"]));
    }

    [Theory]
    [InlineData("--loss cauchy --method grnm", "--method auto")]
    [InlineData("--report ~/r.txt", ".html")]
    [InlineData("--report ~/absent/r.html", "r.html")]
    [InlineData("--covariance ~/p.npz", "overwrite")]
    [InlineData("--covariance ~/c.npy --rank 2", "rank 1")]
    public void WhatCannotBeDoneIsRefusedBeforeAnyWork(string options, string cause)
    {
        Generate();
        Qmr($"solve ~/p.npz --out ~/x.npy {options}").AssertRefused(cause);
        Assert.Equal([Folder["p.npz"]], Directory.GetFileSystemEntries(Folder.Root));
    }
}
