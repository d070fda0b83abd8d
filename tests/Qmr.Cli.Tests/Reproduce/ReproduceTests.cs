using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Qmr.Cli.Reproduce;

namespace Qmr.Cli.Tests.Reproduce;

public class ReproduceTests : CommandTestBase
{
    private const string Phases = "reproduce phases --quick";

    [Fact]
    public void AQuickRunWritesEveryOutputAndFindsBothDiscrepancies()
    {
        string printed = Qmr("reproduce --quick --trials 1 --out ~/r").Succeeded().Output;

        Assert.DoesNotContain("not measured", printed);
        Assert.Matches(@"not reproduced +The start z/f\(0\)", printed);
        Assert.Matches("not reproduced +The complex figures are for a signal of unit norm", printed);
        Assert.Matches("(?m)^reproduced +The final error does not depend", printed);

        string[] plots =
            [.. Regex.Matches(File.ReadAllText(Folder["r/results.md"]), @"plots/.+\.svg").Select(m => m.Value)];
        Assert.Equal(32, plots.Length);
        Assert.All(plots, plot => Assert.Equal("svg", XElement.Load(Folder[$"r/{plot}"]).Name.LocalName));
        Assert.Equal(32, Regex.Count(File.ReadAllText(Folder["r/index.html"]), "<svg"));

        // Real, σ = 1, noisy: every method is near the statistical error 4.3e-4.
        string[][] rows =
        [
            .. File.ReadLines(Folder["r/sigma.csv"]).Select(line => line.Split(','))
                .Where(row => row is ["real", "1", "100", "400", "1", "0.1", ..]),
        ];
        Assert.Equal(["auto", "grnm", "wf", "rwf", "phaselift"], rows.Select(row => row[6]));
        Assert.All(rows, row => Assert.InRange(double.Parse(row[11], CultureInfo.InvariantCulture), 2.5e-4, 7e-4));
    }

    [Fact]
    public void ATornRunExtendsToTheResultsOfAnUnbrokenOne()
    {
        Qmr($"{Phases} --trials 2 --threads 2 --out ~/whole").Succeeded();
        Qmr($"{Phases} --trials 1 --threads 1 --out ~/torn").Succeeded();
        string log = Folder["torn/trials.csv"], torn = File.ReadAllText(log)[..^150];
        File.WriteAllText(log, torn);

        Assert.Contains("No round is complete", Qmr("reproduce --rebuild --out ~/torn").Succeeded().Output);
        Assert.Equal(torn, File.ReadAllText(log));

        Qmr($"{Phases} --trials 2 --threads 1 --out ~/torn").Succeeded();
        Assert.StartsWith(torn[..torn.LastIndexOf('\n')], File.ReadAllText(log));
        Assert.Equal(File.ReadAllLines(Folder["whole/trials.csv"]).Length, File.ReadAllLines(log).Length);
        Assert.Equal(File.ReadAllText(Folder["whole/phases.csv"]), File.ReadAllText(Folder["torn/phases.csv"]));
    }

    [Fact]
    public void ATimeLimitEndsAfterAWholeRoundAndAnInterruptionLogsNothingPartial()
    {
        Assert.Contains("Trials per point: phases 1.", Qmr($"{Phases} --time-limit 0 --out ~/r").Succeeded().Output);
        string log = File.ReadAllText(Folder["r/trials.csv"]);

        Assert.Equal(1, Qmr($"{Phases} --out ~/r", new CancellationToken(canceled: true)).Status);
        Assert.Equal(log, File.ReadAllText(Folder["r/trials.csv"]));
    }

    [Theory]
    [InlineData("wf")]
    [InlineData("rwf")]
    [InlineData("phaselift")]
    public void EachBaselineSolvesAGeneratedSubGaussianProblem(string method)
    {
        Generate("subgaussian --p 8 --n 64 --exponent -1 --norm 3");
        Outcome run = Qmr($"solve ~/p.npz --json --method {method}").Succeeded();

        Assert.Equal(9, Read("p.npz", "x_true").Values.Sum(value => value.Magnitude * value.Magnitude), 1e-12);
        Assert.Equal((method, 0), (run.Text("method"), run.Number("newtonIterations")));
        Assert.InRange(run.Number("relativeError"), 0, 3e-6);
    }

    [Fact]
    public void TheFlowsSolveMasksAndPhaseLiftRefusesThem()
    {
        Generate("masks --p 64 --n 512");
        Assert.InRange(
            Qmr("solve ~/p.npz --kind masks --json --method wf").Succeeded().Number("relativeError"), 0, 1e-5);
        Assert.InRange(
            Qmr("solve ~/p.npz --kind masks --json --method rwf").Succeeded().Number("relativeError"), 0, 1e-5);
        Qmr("solve ~/p.npz --kind masks --method phaselift").AssertRefused("PhaseLift needs the matrices");
    }

    [Fact]
    public void RefusesWhatWouldMixOrLoseResults()
    {
        Qmr("reproduce sizes --out ~/r").AssertRefused("EXPERIMENT", "sizes");
        Qmr("reproduce --rebuild --out ~/r").AssertRefused("trials.csv");
        using (TrialLog.Open(Folder["r"], quick: true, seed: 0))
        {
            Qmr($"{Phases} --out ~/r").AssertRefused("another run");
            Qmr("reproduce --rebuild --out ~/r").Succeeded();
        }

        Qmr("reproduce phases --out ~/r").AssertRefused("sizes=quick", "sizes=paper");
        Qmr($"{Phases} --seed 1 --out ~/r").AssertRefused("seed=0", "seed=1");
        File.AppendAllText(Folder["r/trials.csv"], "phases,real\n");
        Qmr($"{Phases} --out ~/r").AssertRefused("line 3");

        File.WriteAllText(Folder["r/trials.csv"], "my own data");
        Qmr($"{Phases} --out ~/r").AssertRefused("not a log");
        Assert.Equal("my own data", File.ReadAllText(Folder["r/trials.csv"]));
    }
}
