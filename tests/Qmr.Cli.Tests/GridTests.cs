using System.Text.Json;
using Qmr.Cli.Tests.Reporting;

namespace Qmr.Cli.Tests;

public class GridTests : CommandTestBase
{
    private const string Feeder = "grid ~/feeder.m --meters ~/meters.csv";

    public GridTests()
    {
        foreach (string name in (string[])["feeder.m", "meters.csv", "day.csv"])
        {
            File.Copy(Path.Combine(Prerequisite.RepositoryRoot, "examples", "power-grid", name), Folder[name]);
        }
    }

    [Fact]
    public void TheTablesHoldEveryBusBranchAndMeter()
    {
        Outcome run =
            Qmr($"{Feeder} --out ~/v.csv --standard-errors --flows ~/f.csv --residuals ~/r.csv --json --repeat 3 --seed 1");
        Assert.Equal(("converged", 12, 0),
            (run.Succeeded().Text("status"), run.Number("degreesOfFreedom"), run.Number("allocatedBytes")));
        Assert.All(["loadSeconds", "setupSeconds", "solveSeconds", "chiSquare", "newtonIterations"],
            name => Assert.True(run.Number(name) > 0));

        (string[][] buses, string[][] branches, string[][] meters) = (Rows("v.csv"), Rows("f.csv"), Rows("r.csv"));
        Assert.Equal(["bus", "vm", "va", "p", "q", "status", "vm_error", "va_error"], buses[0]);
        Assert.Equal((10, 10, 30), (buses.Length, branches.Length, meters.Length));
        Assert.Equal(("1", "0", "10"), (buses[1][0], buses[1][2], buses[2][0]));
        Assert.InRange(Number(buses[2][2]), -153, -151);
        Assert.InRange(Number(buses[2][6]), 1e-3, 2e-3);
        Assert.Equal(Number(buses[1][3]), Number(branches[1][3]), 1e-9);
        Assert.Equal(["9", "50", "80", "0", "0", "0", "0", "0", "0"], branches[9]);
        Assert.Equal(Number(meters[1][3]) - Number(buses[1][1]), Number(meters[1][5]), 1e-12);
    }

    [Fact]
    public void BadDataIsNamedAndCanBeRemoved()
    {
        Outcome kept = Qmr($"{Feeder} --json --strict"), removed =
            Qmr($"{Feeder} --json --remove-bad-data").Succeeded();
        JsonElement suspect = Assert.Single(kept.Json.GetProperty("badData").EnumerateArray());
        Assert.Equal((1, "mill P"), (kept.Status, suspect.GetProperty("id").GetString()));
        Assert.Contains("mill P (p at 40) with normalised residual", kept.Error);

        // Leaving a meter out lowers χ² by the square of its normalised residual.
        double fall = kept.Number("chiSquare") - removed.Number("chiSquare");
        Assert.Equal(Math.Sqrt(fall), suspect.GetProperty("normalisedResidual").GetDouble(), 0.02);
        Assert.True(removed.Json.GetProperty("badData")[0].GetProperty("removed").GetBoolean());
    }

    [Fact]
    public void ASeriesHasARowForEachBusAndSnapshot()
    {
        Outcome run = Qmr($"{Feeder} --series ~/day.csv --out ~/v.csv --json --strict").Succeeded();
        Assert.Equal(["00:00", "06:00", "12:00", "18:00"],
            run.Json.EnumerateArray().Select(row => row.GetProperty("snapshot").GetString()));
        string[][] ends = [.. Rows("v.csv").Where(row => row[0] == "80")];
        Assert.Equal(
            ends.OrderByDescending(row => Number(row[1])).Select(row => row[^1]), ["00:00", "06:00", "12:00", "18:00"]);
        Assert.Contains("4 of 4 snapshots converged", Qmr($"{Feeder} --series ~/day.csv").Output);
    }

    [Fact]
    public void BusesThatAreNotEstimatedAreMarked()
    {
        Edit("feeder.m", "0.035  0.018  0.006   0      0      0      0      0      1", "0.035 0.018 0.006 0 0 0 0 0 0");
        File.WriteAllText(Folder["meters.csv"], "id,type,at,value,sigma\nv,vm,1,1,0.01\np,pf,1,9,0.1\nq,qf,1,2,0.1\n");
        Outcome run = Qmr($"{Feeder} --out ~/v.csv --json").Succeeded();
        Assert.Equal(
            ["estimated", "unobservable", "no-supply"], Rows("v.csv").Skip(1).Select(row => row[5]).Distinct());
        Assert.Equal(("NaN", "0"), (Rows("v.csv")[3][1], Rows("v.csv")[9][1]));
        Assert.Equal(
            (6, 3), (run.Json.GetProperty("unobservableBuses").GetArrayLength(),
                run.Json.GetProperty("criticalMeters").GetArrayLength()));

        File.WriteAllText(Folder["meters.csv"], "id,type,at,value,sigma\np,p,20,-1,0.1\n");
        Outcome blind = Qmr($"{Feeder} --json --report ~/r.html");
        Assert.Equal((1, "unobservable"), (blind.Status, blind.Text("status")));
    }

    [Fact]
    public void AnEstimateThatIsCutShortIsStillWritten()
    {
        Outcome run = Qmr($"{Feeder} --out ~/v.csv --max-iterations 1 --json");
        Assert.Equal((1, "iteration-limit", 10), (run.Status, run.Text("status"), Rows("v.csv").Length));
        Assert.Equal("time-limit", Qmr($"{Feeder} --time-limit 0 --json").Text("status"));
    }

    [Fact]
    public void IdsStayTextEverywhere()
    {
        Edit("meters.csv", "mill P", "\"=1+1,<script>\"\"\u001b[2J\"");
        Outcome run = Qmr($"{Feeder} --residuals ~/r.csv --report ~/r.html").Succeeded();
        Assert.DoesNotContain('\u001b', run.Output + run.Error);
        Assert.Contains(
            "\n\"'=1+1,<script>\"\"\u001b[2J\",p,40,", File.ReadAllText(Folder["r.csv"]), StringComparison.Ordinal);
        Assert.Equal(
            "1 3 true",
            Browser.Evaluate(Folder["r.html"], """
                [document.scripts.length, document.querySelectorAll('svg').length,
                 [...document.querySelectorAll('td')].some(cell => cell.textContent.startsWith('=1+1,<script>"'))].join(' ')
                """));
    }

    [Theory]
    [InlineData("grid ~/feeder.m", "feeder.m", "--meters")]
    [InlineData("grid ~/absent.m --meters ~/meters.csv", "absent.m", "no such file")]
    [InlineData("grid ~/meters.csv --meters ~/feeder.m", "meters.csv, line 1", "not understood")]
    [InlineData(Feeder + " --out ~/meters.csv", "would overwrite", "meters.csv")]
    [InlineData(Feeder + " --out ~/v.npy", "--out", ".csv")]
    [InlineData(Feeder + " --series ~/day.csv --report ~/r.html", "--report", "--series")]
    public void BadUsageIsRefused(string line, string first, string second) => Qmr(line).AssertRefused(first, second);

    private static double Number(string cell) => double.Parse(cell, System.Globalization.CultureInfo.InvariantCulture);

    private string[][] Rows(string name) => [.. File.ReadLines(Folder[name]).Select(line => line.Split(','))];

    private void Edit(string name, string part, string replacement) =>
        File.WriteAllText(Folder[name], File.ReadAllText(Folder[name]).Replace(part, replacement));
}
