using System.Numerics;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Qmr.Fast.Grids.Tests;

/// <summary>Compares a report with an output dataset of PowerGridModel, in its names and units.</summary>
internal static class PgmOutput
{
    public static void AssertMatches(GridReport report, JsonNode output, double relative, JsonNode absolute)
    {
        List<string> faults = [];

        // With no angle meter only differences count, and stored outputs have any reference.
        JsonNode first = report.Meters.Any(fit => fit.Meter.Type == "va") ? null : output["node"]?[0];
        double turn = (double?)first?["u_angle"]
            - report.Buses.FirstOrDefault(bus => bus.Id == first?["id"].ToString()).Voltage.Phase ?? 0;
        int compared = 0;
        foreach ((string type, JsonNode rows) in output.AsObject())
        {
            foreach (JsonObject row in rows.AsArray().Select(row => row.AsObject()))
            {
                foreach ((string name, double actual) in Figures(report, type, row["id"].ToString()))
                {
                    if (row[name] is JsonValue cell && cell.TryGetValue(out double expected)
                        && (int?)row["energized"] is not 0 | type == "node")
                    {
                        compared++;
                        double error = name == "u_angle"
                            ? Math.IEEERemainder(actual + turn - expected, Math.Tau)
                            : actual - expected;
                        if (!(Math.Abs(error) <= (relative * Math.Abs(expected)) + Tolerance(absolute, name)))
                        {
                            faults.Add($"{type} {row["id"]} {name}: {actual}, not {expected}");
                        }
                    }
                }
            }
        }

        Assert.True(
            faults.Count == 0 && (compared > 0 || output.AsObject().Count == 0), string.Join('\n', faults.Take(12)));
    }

    private static double Tolerance(JsonNode absolute, string name) => absolute is not JsonObject byName
        ? (double)absolute
        : (double)(byName.FirstOrDefault(entry => Regex.IsMatch(name, $"^({entry.Key})$")).Value ?? byName["default"]);

    private static IEnumerable<(string, double)> Figures(GridReport report, string type, string id) => type switch
    {
        "node" when report.Buses.Single(bus => bus.Id == id) is var bus =>
            [("u_pu", bus.Voltage.Magnitude), ("u_angle", bus.Voltage.Phase), .. Power(bus.Injection, "")],
        "line" or "transformer"
            or "generic_branch" when report.Branches.Single(branch => branch.Id == id) is var branch =>
            [.. End(branch.From, "_from"), .. End(branch.To, "_to")],
        "three_winding_transformer" => Enumerable.Range(1, 3)
            .SelectMany(k => End(report.Branches.Single(branch => branch.Id == $"{id}:{k}").From, $"_{k}")),
        "sym_power_sensor" or "asym_power_sensor" => report.Meters.Where(fit => fit.Meter.Id == id)
            .Select(fit => ($"{fit.Meter.Type[0]}_residual", 1e6 * fit.Residual)),
        "sym_voltage_sensor" => report.Meters.Where(fit => fit.Meter.Id == id && fit.Meter.Type == "va")
            .Select(fit => ("u_angle_residual", double.DegreesToRadians(fit.Residual))),
        _ => [],
    };

    private static (string, double)[] Power(Complex power, string end) =>
        [($"p{end}", 1e6 * power.Real), ($"q{end}", 1e6 * power.Imaginary)];

    private static (string, double)[] End(BranchEnd end, string name) =>
        [.. Power(end.Power, name), ($"i{name}", 1e3 * end.Current)];
}
