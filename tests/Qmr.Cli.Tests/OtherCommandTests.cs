using System.Numerics;
using System.Runtime.Intrinsics.X86;
using System.Text.Json;
using Qmr.Fast.IO;

namespace Qmr.Cli.Tests;

public sealed class OtherCommandTests : CommandTestBase
{
    [Theory]
    [InlineData("real", "np.einsum('j,ijk,k->i', x, A, x)")]
    [InlineData("complex", "np.einsum('j,ijk,k->i', x.conj(), A, x)")]
    [InlineData("rows", "abs(A @ x) ** 2")]
    public void NumPyAgreesWithAGeneratedProblem(string ensemble, string formula)
    {
        Generate($"{ensemble} --p 5 --n 2000 --noise 0.1 --sigma 2");

        string noise = ExternalProgram.Python(
            $"import numpy as np; z = np.load('p.npz'); A, x = z['A'], z['x_true']; "
            + $"print(round(np.std(z['b'] - {formula}), 2))",
            Folder.Root);
        Assert.Equal("0.1", noise.Trim());
    }

    [Fact]
    public void TheSeedDecidesTheProblem()
    {
        Complex[] B(int seed)
        {
            Generate($"real --p 3 --n 5 --seed {seed}");
            return Read("p.npz", "b").Values;
        }

        Assert.Equal(B(1), B(1));
        Assert.NotEqual(B(1), B(2));
    }

    [Fact]
    public void InspectListsAFileThatIsNoProblem()
    {
        DataFile.Write(
            Folder["v.mat"],
            OutputArray.Complex("z", [1, 2], new Complex[] { new(1, 2), new(3, -5) }),
            OutputArray.Real("gap", [2, 1], new[] { 1, double.NaN }));
        Outcome run = Qmr("inspect ~/v.mat --json").Succeeded();

        JsonElement expected = JsonElement.Parse("""
            [{"name": "z", "shape": [1, 2], "type": "complex128", "sparse": false, "sum": [4, -3], "notes": []},
             {"name": "gap", "shape": [2, 1], "type": "float64", "sparse": false, "sum": null, "notes": []}]
            """);
        Assert.True(JsonElement.DeepEquals(expected, run.Json.GetProperty("variables")), run.Output);
        Assert.Contains("no variable A", run.Text("refusal"));
    }

    [Fact]
    public void InspectReadsAsSolveDoes()
    {
        Generate("complex --p 3 --n 20");
        JsonElement planned = Qmr("inspect ~/p.npz --json --field real").Succeeded().Json.GetProperty("problem");
        JsonElement solved = Qmr("solve ~/p.npz --json --field real").Json;

        Assert.All(
            ["kind", "field", "n", "p", "notes"],
            name => Assert.True(JsonElement.DeepEquals(solved.GetProperty(name), planned.GetProperty(name))));
        Assert.Contains("dense, complex, n = 20, p = 3", Qmr("inspect ~/p.npz").Output);
    }

    [Fact]
    public void InfoKnowsTheWidestVectorsEvenWhenTheyAreNotInUse()
    {
        Outcome run = Qmr("info --json").Succeeded();

        Assert.Equal(Avx512F.IsSupported ? 512 : Vector<byte>.Count * 8, run.Number("vectorBits"));
        Assert.Equal(run.Number("vectorBits") < run.Number("widestVectorBits"), run.Output.Contains("narrow-vectors"));
        if (OperatingSystem.IsLinux() && X86Base.IsSupported)
        {
            string cpu = File.ReadAllText("/proc/cpuinfo");
            Assert.Equal(
                cpu.Contains(" avx512vl") ? 512 : cpu.Contains(" avx2") ? 256 : 128, run.Number("widestVectorBits"));
        }
    }
}
