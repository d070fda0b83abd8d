using System.Numerics;
using System.Text.Json;

namespace Qmr.Cli.Tests;

/// <summary>Losses, linear terms, exact measurements and priors from files, against SciPy.</summary>
public sealed class ModelTests : CommandTestBase
{
    private const string Prelude = """
        import numpy as np, scipy.optimize as so, scipy.sparse as sp, scipy.io as sio
        rng = np.random.default_rng(3)
        n, p = 60, 5
        x = rng.normal(size=p)
        A = rng.normal(size=(n, p, p)); A += A.transpose(0, 2, 1)
        form = lambda v: A @ v @ v
        rows = rng.normal(size=(n, p)) + 1j * rng.normal(size=(n, p))
        lit = lambda v: abs(rows @ (v[:p] + 1j * v[p:])) ** 2
        z = rng.normal(size=2 * p) / 2
        noise = 0.3 * rng.normal(size=n)
        exact = np.arange(n) < 3
        fit = lambda f, v, **more: so.least_squares(f, v, xtol=1e-15, ftol=1e-15, gtol=1e-15, **more).x

        """;

    [Theory]
    [InlineData("--loss poisson", "", """
        b = rng.poisson(lit(z)); assert (b == 0).any()
        v = so.minimize(lambda v: (lit(v) - b * np.log(lit(v))).sum(), z, jac="3-point", tol=1e-10).x
        np.savez("p.npz", A=rows, b=b, sigma=np.sqrt(b), x_true=v[:p] + 1j * v[p:])
        """)]
    [InlineData("--loss amplitude", "negative values taken as zero", """
        b = lit(z) + noise; assert (b < 0).any()
        v = fit(lambda v: np.sqrt(lit(v)) - np.sqrt(b.clip(0)), z)
        np.savez("p.npz", A=rows, b=b, x_true=v[:p] + 1j * v[p:])
        """)]
    [InlineData("--loss amplitude --magnitudes --sigma 0.3", "that of the amplitude", """
        y = abs(np.sqrt(lit(3 * z)) + noise)
        v = fit(lambda v: np.sqrt(lit(v)) - y, 3 * z)
        np.savez("p.npz", A=rows, b=y, x_true=v[:p] + 1j * v[p:])
        """)]
    [InlineData("", "row i is c", """
        c = rng.normal(size=(n, p)) + 1j * rng.normal(size=(n, p))
        model = lambda v: lit(v) + (c.conj() @ (v[:p] + 1j * v[p:])).real
        b = model(z) + noise; v = fit(lambda v: model(v) - b, z)
        np.savez("p.npz", A=rows, b=b, linear=c, c=np.ones((n, p)), x_true=v[:p] + 1j * v[p:])
        """)]
    [InlineData("--kind sparse --linear ~/c.npz", "row i is c", """
        c = sp.random(n, p, 0.2, "csr", random_state=1); sp.save_npz("c.npz", c)
        b = form(x) + c @ x + noise
        np.savez("p.npz", A=A, b=b, x_true=fit(lambda v: form(v) + c @ v - b, x))
        """)]
    [InlineData("", "3 of 60 measurements are exact", """
        b = form(x) + noise * ~exact
        met = {"type": "eq", "fun": lambda v: (form(v) - b)[exact]}
        cost = lambda v: ((form(v) - b) ** 2).mean()
        v = so.minimize(cost, x, method="SLSQP", jac="3-point", constraints=met, tol=1e-15).x
        np.savez("p.npz", A=A, b=b, exact=exact, sigma=0.3 * ~exact, x_true=v)
        """)]
    [InlineData("--nonnegative", "", """
        x = abs(x) * [1, 1, -0.02, 1, 1]; b = form(x) + noise
        np.savez("p.npz", A=A, b=b, x_true=fit(lambda v: form(v) - b, abs(x), bounds=(0, np.inf)))
        """)]
    [InlineData("--support ~/s.csv", "outside 3 of its 5", """
        s = np.array([1, 0, 1, 0, 1]); np.savetxt("s.csv", s, "%d"); b = form(x * s) + noise
        np.savez("p.npz", A=A, b=b, x_true=s * fit(lambda v: form(v * s) - b, x))
        """)]
    [InlineData("--sparsity 3", "", """
        s = np.array([1, 0, 1, 0, 1]); b = form(x * s) + noise
        np.savez("p.npz", A=A, b=b, x_true=s * fit(lambda v: form(v * s) - b, x))
        """)]
    public void TheAnswerIsSciPys(string options, string note, string script)
    {
        Write(script);

        Outcome outcome = Qmr($"solve ~/p.npz {options} --json --strict --report ~/r.html").Succeeded();

        Assert.InRange(outcome.Number("relativeError"), 0, 1e-6);
        Assert.Equal(0, outcome.Number("allocatedBytes"));
        Assert.Contains(note, outcome.Json.GetProperty("notes").ToString());
    }

    [Fact]
    public void RangesInMapCoordinatesAreWithinACentimetreOfSciPy()
    {
        const int Seeds = 25;
        Write($$"""
            import sys; sys.path.insert(0, r"{{Prerequisite.Shared("reference")}}")
            import families
            for seed in range({{Seeds}}):
                a, d, truth = families.ranges(seed, 4e6); o = a.mean(0)
                v = fit(lambda v: ((a - o - v) ** 2).sum(1) - d**2, truth - o) + o
                np.savez(f"p{seed}.npz", A=[np.eye(3)] * 8, linear=-2 * a, b=d**2 - (a**2).sum(1), x_true=v)
            """);
        for (int seed = 0; seed < Seeds; seed++)
        {
            Qmr($"solve ~/p{seed}.npz --out ~/x.npy --strict").Succeeded();
            Assert.All(
                Read("x.npy").Values.Zip(Read($"p{seed}.npz", "x_true").Values, Complex.Subtract),
                error => Assert.InRange(error.Magnitude, 0, 0.01));
        }
    }

    [Fact]
    public void TheErrorCountsTheSignOnceLinearTermsFixIt()
    {
        Write("""c = rng.normal(size=(n, p)); np.savez("p.npz", A=A, b=form(x) + c @ x, linear=c, x_true=-x)""");
        Assert.Equal(2, Qmr("solve ~/p.npz --json").Succeeded().Number("relativeError"), 1e-9);
    }

    [Fact]
    public void VariablesOfTheseNamesButOtherShapesAreNotedAndPassedOver()
    {
        Write("""
            sio.savemat("p.mat", dict(A=A, b=form(x), x_true=x, linear="yes", exact=form(x), support=[1, 3]))
            """);

        Outcome outcome = Qmr("solve ~/p.mat --json --strict").Succeeded();

        Assert.InRange(outcome.Number("relativeError"), 0, 1e-9);
        Assert.Equal(
            3, outcome.Json.GetProperty("notes").EnumerateArray().Count(note => $"{note}".Contains("not used")));
        Qmr("solve ~/p.mat --support ~/p.mat").AssertRefused("p.mat", "shape of x", "length 5");
        Qmr("solve ~/p.mat --exact ~/p.mat").AssertRefused("exact(1) is neither 0 nor 1");
        Qmr("solve ~/p.mat --linear ~/p.mat:b").AssertRefused("60×5");
    }

    [Fact]
    public void AnImageTakesASupportOfItsOwnShape()
    {
        Write("""
            s = np.zeros((8, 6), bool); s[1:6, 2:5] = True
            image, masks = s * (1 + rng.random((8, 6))), np.exp(2j * np.pi * rng.random((3, 8, 6)))
            b = rng.poisson(abs(np.fft.fft2(masks * image * 30)) ** 2)
            np.savez("p.npz", A=masks, b=b, support=s, x_true=30 * image)
            """);

        Outcome outcome =
            Qmr("solve ~/p.npz --kind masks --field real --nonnegative --loss poisson --json --out ~/x.npy");

        Assert.InRange(outcome.Succeeded().Number("relativeError"), 0, 0.01);
        Assert.Equal(144 - 15, outcome.Number("degreesOfFreedom"));
        Assert.Equal(Read("p.npz", "support").Values.Select(s => s != 0), Read("x.npy").Values.Select(v => v.Real > 0));
    }

    [Fact]
    public void ContradictoryExactMeasurementsAreNamed()
    {
        Write("""A[2] = A[0]; np.savez("p.npz", A=A, b=form(x) + noise, exact=exact)""");

        Outcome outcome = Qmr("solve ~/p.npz --json");

        Assert.Equal((1, "infeasible"), (outcome.Status, outcome.Text("status")));
        Assert.Contains("measurements 0, 2 (counting from 0) contradict each other", outcome.Error);
    }

    [Fact]
    public void CountsInABatchMayBeMissingAndANegativeOneFailsAlone()
    {
        Write("""
            b = rng.poisson(lit(2 * z), (3, n)).T.astype(float); b[4, 0] = np.nan; b[7, 1] = -1
            np.savez("p.npz", A=rows, b=b)
            """);

        JsonElement[] results = [.. Qmr("solve ~/p.npz --loss poisson --skip-missing --json").Json.EnumerateArray()];

        Assert.Equal(
            ["converged", "numerical-failure", "converged"], results.Select(r => $"{r.GetProperty("status")}"));
        Assert.Equal(50, results[0].GetProperty("degreesOfFreedom").GetInt32());
        Assert.Contains("b[7, 1] is -1", $"{results[1].GetProperty("warnings")}");
    }

    [Fact]
    public void WeightsFromLowCountsPointToTheLoss()
    {
        Write("""
            np.savez("low.npz", A=rows, b=rng.poisson(lit(z))); np.savez("high.npz", A=rows, b=rng.poisson(lit(20 * z)))
            """);

        Assert.Contains("--loss poisson", Qmr("solve ~/low.npz --sigma poisson").Succeeded().Error);
        Assert.DoesNotContain("--loss poisson", Qmr("solve ~/high.npz --sigma poisson").Succeeded().Error);
    }

    [Fact]
    public void WhatHasNoMeaningIsRefused()
    {
        Write("""
            np.savez("rows.npz", A=rows, b=lit(z) - 1); np.savez("p.npz", A=A, b=abs(form(x)))
            np.savez("linear.npz", A=A, b=form(x), linear=A[:, 0])
            np.save("s.npy", 1.0 * ~exact); np.save("e.npy", exact)
            """);

        Qmr("solve ~/rows.npz --loss poisson").AssertRefused("rows.npz", "b[", "cannot be negative");
        Qmr("solve ~/p.npz --loss poisson").AssertRefused("matrix 0", "indefinite");
        Qmr("solve ~/p.npz --loss amplitude").AssertRefused("matrix 0", "indefinite");
        Qmr("solve ~/p.npz --loss poisson --sigma 2").AssertRefused("--sigma", "--loss poisson");
        Qmr("solve ~/rows.npz --nonnegative").AssertRefused("--nonnegative", "complex");
        Qmr("solve ~/p.npz --nonnegative --rank 2").AssertRefused("--nonnegative", "--rank 2");
        Qmr("solve ~/p.npz --sparsity 6").AssertRefused("--sparsity is 6", "5 entries");
        Qmr("solve ~/p.npz --sparsity 2 --method grnm").AssertRefused("--sparsity", "--method auto");
        Qmr("solve ~/linear.npz --rank 2").AssertRefused("--rank 2", "--linear none");
        Qmr("solve ~/p.npz --sigma ~/s.npy").AssertRefused("sigma[0]", "--exact");
        Qmr("solve ~/p.npz --sigma 0").AssertRefused("--exact");
        Qmr("solve ~/p.npz --exact ~/e.npy --out ~/e.npy").AssertRefused("would overwrite");
    }

    private void Write(string script) => ExternalProgram.Python(Prelude + script, Folder.Root);
}
