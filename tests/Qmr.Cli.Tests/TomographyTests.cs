using System.Numerics;
using System.Text.Json;
using Qmr.Cli.Tests.Reporting;
using Qmr.Fast.IO;

namespace Qmr.Cli.Tests;

public class TomographyTests : CommandTestBase
{
    public TomographyTests()
    {
        File.Copy(Path.Combine(Prerequisite.RepositoryRoot, "examples", "tomography", "ghz.json"), Folder["ghz.json"]);
        File.WriteAllText(Folder["photon.csv"], "H,700\nV,300\nD,500\nA,500\nR,900\nL,100\n");
    }

    [Fact]
    public void ATargetBringsErrorBarsUnlessTheyAreTurnedOff()
    {
        Outcome outcome = Qmr("tomography ~/ghz.json --target ghz --out ~/rho.npy --json --strict").Succeeded();
        (long[] shape, Complex[] rho) = Read("rho.npy");
        Assert.Equal([8, 8], shape);
        Assert.Equal((rho[0] + rho[7] + rho[56] + rho[63]).Real / 2, outcome.Number("fidelity"), 1e-12);
        Assert.Equal(rho.Sum(entry => entry.Magnitude * entry.Magnitude), outcome.Number("purity"), 1e-12);
        Assert.Equal(0.9035, outcome.Number("fidelity"), 3 * outcome.Number("fidelityError"));
        Assert.InRange(outcome.Number("fidelityError"), 0.002, 0.005);
        Assert.Equal(("converged", 200), (outcome.Text("status"), outcome.Number("resamples")));
        Assert.Contains(
            "bias near a pure state", Qmr("tomography ~/ghz.json --target ghz --resamples 5").Succeeded().Output);

        Outcome plain = Qmr("tomography ~/ghz.json --target ~/rho.npy --resamples 0 --json").Succeeded();
        Assert.Equal(1, plain.Number("fidelity"), 1e-9);
        Assert.False(plain.Json.TryGetProperty("fidelityError", out _));
    }

    [Theory]
    [InlineData("", '+', -0.4)]
    [InlineData("--r-sign minus", '-', 0.4)]
    public void TheSignOfRIsUsedAndStated(string option, char sign, double imaginary)
    {
        Assert.Contains(
            $"R is (H {sign} iV)", Qmr($"tomography ~/photon.csv --out ~/rho.mat {option}").Succeeded().Output);
        Assert.Equal(imaginary, Read("rho.mat", "rho").Values[1].Imaginary, 1e-4);
    }

    [Fact]
    public void WarningsAndLimitsSetTheExitStatus()
    {
        File.WriteAllText(Folder["z.json"], """{"Z": {"0": 7, "1": 3}}""");
        Outcome outcome = Qmr("tomography ~/z.json --json").Succeeded();
        Assert.Equal(
            ["X", "Y"], outcome.Json.GetProperty("missingSettings").EnumerateArray().Select(name => name.GetString()));
        Assert.Contains("X, Y", outcome.Error);
        Assert.Equal(1, Qmr("tomography ~/z.json --strict").Status);

        Outcome late = Qmr("tomography ~/ghz.json --target ghz --time-limit 0 --out ~/rho.npy --json");
        Assert.Equal((1, "time-limit", 64), (late.Status, late.Text("status"), Read("rho.npy").Values.Length));
    }

    [Fact]
    public void BadInputIsRefusedBeforeAnythingIsWritten()
    {
        File.WriteAllText(
            Folder["p.json"], """{"Z": {"0": 1}, "X": {"0": 0.5, "1": 0.5}, "Y": {"0": 0.5, "1": 0.5}}""");
        DataFile.Write(Folder["ket.npy"], OutputArray.Real("ket", [4], (double[])[1, 0, 0, 1]));
        Qmr("tomography ~/p.json --target zero --out ~/rho.npy")
            .AssertRefused("basis 'X'", "probabilities", "--resamples 0");
        Qmr("tomography ~/ghz.json --target ~/ket.npy --out ~/rho.npy")
            .AssertRefused("ket.npy", "size is 4", "vector of 8");
        Qmr("tomography ~/ghz.json --target bell").AssertRefused("2 qubits");
        Qmr("tomography ~/ghz.json --target gzh").AssertRefused("no such file", "ghz");
        Qmr("tomography ~/ghz.json --rank 9").AssertRefused("--rank 9", "8");
        Qmr("tomography ~/ghz.json --resamples 1").AssertRefused("--resamples");
        Qmr("tomography ~/photon.csv --out ~/photon.csv").AssertRefused("overwrite");
        Assert.False(File.Exists(Folder["rho.npy"]));
        Assert.Equal(
            1, Qmr("tomography ~/p.json --target zero --resamples 0 --json").Succeeded().Number("fidelity"), 1e-6);
    }

    [Fact]
    public void TheReportDrawsBothPartsAndTheEigenvalues()
    {
        File.Move(Folder["photon.csv"], Folder["a&lt;b.csv"]);
        Qmr("tomography ~/a&lt;b.csv --report ~/page.html").Succeeded();
        string[] texts = JsonSerializer.Deserialize<string[]>(Browser.Evaluate(
            Folder["page.html"], "JSON.stringify([...document.querySelectorAll('h1, svg')].map(e => e.textContent))"));
        string Cells(string picture) => string.Join(' ', picture.Split('\n').Where(line => line.Contains('.')).Take(4));
        Assert.EndsWith("a&lt;b.csv", texts[0]);
        Assert.Equal(("0.700 0.000 0.000 0.300", "0.000 -0.400 0.400 0.000"), (Cells(texts[1]), Cells(texts[2])));
        Assert.Contains("Eigenvalues of ρ", texts[3]);
    }
}
