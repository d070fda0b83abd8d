using System.Text.Json.Nodes;

namespace Qmr.Fast.Grids.Tests;

/// <summary>PowerGridModel's own validation cases, each at its own tolerances.</summary>
public class PgmValidationTests : GridTestBase
{
    [Fact]
    public void EveryBalancedNewtonRaphsonCaseAgrees()
    {
        string root = Prerequisite.Shared("data/power-grid-model");
        string[] cases =
        [
            .. Directory.GetFiles(root, "params.json", SearchOption.AllDirectories)
                .Where(path => File.ReadAllText(path).Contains("newton_raphson")).Select(Path.GetDirectoryName).Order(),
        ];
        Assert.True(cases.Length >= 25);
        Assert.All(cases, Check);
    }

    private static JsonNode Load(string folder, string name) =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(folder, name)));

    // Turns the compact form's lists into objects.
    private static JsonObject Rows(JsonNode data, JsonNode dataset) =>
        new JsonObject(data.AsObject().Select(entry => KeyValuePair.Create(
        entry.Key,
        (JsonNode)new JsonArray([.. entry.Value.AsArray().Select(row => row is not JsonArray cells
            ? row.DeepClone()
            : new JsonObject(
                cells.Select(
                    (cell, k) =>
                        KeyValuePair.Create((string)dataset["attributes"][entry.Key][k], cell?.DeepClone()))))]))));

    private static JsonObject Updated(JsonNode input, JsonNode update)
    {
        JsonObject data = Rows(input["data"], input);
        foreach ((string type, JsonNode rows) in update.AsObject())
        {
            foreach (JsonNode row in rows.AsArray())
            {
                JsonNode target = data[type].AsArray().Single(other => (int)other["id"] == (int)row["id"]);
                row.AsObject().Where(cell => cell.Value is not null).ToList()
                    .ForEach(cell => target[cell.Key] = cell.Value.DeepClone());
            }
        }

        return new JsonObject { ["type"] = "input", ["data"] = data };
    }

    private void Check(string folder)
    {
        JsonNode settings = Load(folder, "params.json");
        if ((string)settings["raises"]?["raises"] == "NotObservableError")
        {
            Assert.Contains("unobservable", Codes(Assess(PowerGrid.Read(Path.Combine(folder, "input.json")))));
        }
        else if (File.Exists(Path.Combine(folder, "sym_output.json")))
        {
            JsonNode output = Load(folder, "sym_output.json");
            Compare(Path.Combine(folder, "input.json"), Rows(output["data"], output));
        }
        else
        {
            (JsonNode updates, JsonNode outputs) =
                (Load(folder, "update_batch.json"), Load(folder, "sym_output_batch.json"));
            foreach ((JsonNode update, JsonNode output) in updates["data"].AsArray().Zip(outputs["data"].AsArray()))
            {
                Compare(Write("input.json", Updated(Load(folder, "input.json"), Rows(update, updates)).ToJsonString()),
                    Rows(output, outputs));
            }
        }

        void Compare(string path, JsonNode output)
        {
            GridReport report = Assess(PowerGrid.Read(path));
            Assert.Equal((SolveStatus.Converged, 0), (report.Result.Status, report.Result.UnobservableBuses));
            PgmOutput.AssertMatches(report, output, (double)settings["rtol"], settings["atol"]);
        }
    }
}
