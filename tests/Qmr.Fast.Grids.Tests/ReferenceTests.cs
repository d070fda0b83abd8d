using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Fast.Grids.Tests;

/// <summary>
/// Against an independent estimator, on public networks and on feeders behind phase-shifting transformers.
/// </summary>
public class ReferenceTests : GridTestBase
{
    [Theory]
    [InlineData("ieee14", "pglib_opf_case14_ieee")]
    [InlineData("ieee118", "pglib_opf_case118_ieee")]
    [InlineData("pegase1354", "pglib_opf_case1354_pegase")]
    public void PublicNetworksGiveTheExpectedVoltages(string name, string file)
    {
        string folder = Prerequisite.Shared("data/networks");
        GridReport report = Assess(PowerGrid.Read($"{folder}/{file}.m", $"{folder}/{name}_meters.csv"));
        string[][] rows = [.. File.ReadLines($"{folder}/{name}_expected.csv").Skip(1).Select(line => line.Split(','))];
        Assert.Equal(rows.Select(row => row[0]), report.Buses.Select(bus => bus.Id));
        AssertAgrees(name, report, rows.Select(row =>
            Complex.FromPolarCoordinates(
                double.Parse(row[1], null), double.DegreesToRadians(double.Parse(row[2], null)))));
    }

    // Loads that are 30% out often fit no state of a large mesh, and the reference then has no answer to compare with.
    [Fact]
    public void EveryPlanAgreesWhereTheReferenceConverges()
    {
        string printed = ExternalProgram.Python($$"""
            import sys, warnings
            sys.path.insert(0, r"{{Prerequisite.Shared("reference")}}")
            import numpy as np, grids
            warnings.simplefilter("ignore")
            data = r"{{Prerequisite.Shared("data")}}"
            networks = {f"radial{shift}": grids.radial(150, shift, shift) for shift in (0, 30, 150, 330)}
            for name, file in (("ieee14", "14_ieee"), ("ieee118", "118_ieee"), ("pegase1354", "1354_pegase")):
                x = np.genfromtxt(f"{data}/grid/{name}/x_true.csv", delimiter=",")
                x = x[~np.isnan(x[:, 0])]
                text = open(f"{data}/networks/pglib_opf_case{file}.m").read()
                networks[name] = grids.read_matpower(text).at_state(x[:, 0] + 1j * x[:, 1])
            for name, network in networks.items():
                network.save(f"{name}.m")
                true = network.voltages
                plans = [(plan, 3) for plan in ("full", "scada", "pseudo", "minimal", "low-side")]
                # These also have a low-voltage solution nearby.
                plans += [("minimal", seed) for seed in (1, 16, 22, 52) if name == "ieee118"]
                for plan, seed in plans:
                    network.voltages = true
                    meters = grids.plan(network, plan, seed)
                    network.voltages = v = meters.estimate()
                    if np.isfinite(v).all() and grids.distance(v, meters.estimate()) < 1e-7:
                        meters.save(f"{name}_{plan}{seed}.csv")
                        np.save(f"{name}_{plan}{seed}.npy", v * np.exp(-1j * np.angle(v[network.slack])))
                        print(f"{name}_{plan}{seed}")
            """, Folder.Root);
        string[] names = printed.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        Assert.InRange(names.Length, 37, 39);
        foreach (string name in names)
        {
            using DataFile expected = DataFile.Open(Folder[$"{name}.npy"]);
            GridReport report = Assess(PowerGrid.Read(Folder[$"{name.Split('_')[0]}.m"], Folder[$"{name}.csv"]));
            AssertAgrees(name, report, expected.Variables[0].ReadComplex());
        }
    }

    private static void AssertAgrees(string name, GridReport report, IEnumerable<Complex> expected)
    {
        Assert.Equal((name, SolveStatus.Converged, ""), (name, report.Result.Status, string.Join(' ', Codes(report))));
        Assert.True(report.Result.NewtonIterations <= 15, $"{name}: {report.Result.NewtonIterations} iterations");

        // Two voltmeters at one bus are averaged here before they are squared, and there after.
        Assert.True(Distance(report, expected) < 2e-5, $"{name}: {Distance(report, expected)}");
    }
}
