using System.Numerics;
using System.Text.Json;
using Qmr.Cli.Output;
using Qmr.Cli.Printing;
using Qmr.Fast.IO.Problems;

namespace Qmr.Cli.Inspecting;

internal static class InspectionReport
{
    private const string Indent = "  ";

    public static void PrintText(TextWriter output, Inspection inspection)
    {
        output.WriteLine($"{inspection.File.Path} ({FormatName(inspection)})");
        output.WriteLine();
        Table.Print(output,
        [
            ["name", "shape", "type", "sum"],
            .. inspection.Variables.Select(variable => Row(variable.Array, variable.Sum)),
        ], Indent);
        output.WriteLine();

        IEnumerable<string> notes;
        if (inspection.Plan is { } plan)
        {
            string size = TextSummary.Describe(plan.Kind, plan.Field, plan.Count, plan.Dimension, plan.Rank);
            output.WriteLine($"solve would read {Words.Counted(plan.Observations.BatchSize, "problem")}: {size}");
            notes = plan.Remarks.Notes;
        }
        else
        {
            output.WriteLine($"solve would refuse it: {inspection.Refusal}");
            notes = inspection.Variables.SelectMany(variable => variable.Array.Notes);
        }

        foreach (string note in notes)
        {
            output.WriteLine(Indent + note);
        }
    }

    public static void PrintJson(TextWriter output, Inspection inspection) => Json.Print(output, json =>
    {
        json.WriteStartObject();
        json.WriteString("file", inspection.File.Path);
        json.WriteString("format", FormatName(inspection));
        json.WriteArray(
            "variables", inspection.Variables, variable => WriteVariable(json, variable.Array, variable.Sum));
        if (inspection.Plan is { } plan)
        {
            WritePlan(json, plan);
        }
        else
        {
            json.WriteNull("problem");
            json.WriteString("refusal", inspection.Refusal);
        }

        json.WriteEndObject();
    });

    private static string FormatName(Inspection inspection) =>
        JsonNamingPolicy.KebabCaseLower.ConvertName(inspection.File.Format.ToString());

    private static string[] Row(DataArray array, Complex? sum) =>
    [
        array.Name.Length == 0 ? "(unnamed)" : string.Concat(array.Name.Select(c => char.IsControl(c) ? ' ' : c)),
        DataArray.Describe(array.Shape),
        (array.Kind == ArrayKind.Sparse ? "sparse " : "") + array.ElementType,
        sum is { } total ? Words.Entry(total, Inspection.HasComplexValues(array)) : "",
    ];

    private static void WriteVariable(Utf8JsonWriter json, DataArray array, Complex? sum)
    {
        json.WriteStartObject();
        json.WriteString("name", array.Name);
        json.WriteArray("shape", array.Shape, json.WriteNumberValue);
        json.WriteString("type", array.ElementType);
        json.WriteBoolean("sparse", array.Kind == ArrayKind.Sparse);
        if (sum is { } total && Inspection.HasComplexValues(array))
        {
            json.WriteArray("sum", [total.Real, total.Imaginary], json.WriteRealValue);
        }
        else
        {
            json.WriteReal("sum", sum?.Real ?? double.NaN);
        }

        json.WriteArray("notes", array.Notes, json.WriteStringValue);
        json.WriteEndObject();
    }

    private static void WritePlan(Utf8JsonWriter json, ProblemPlan plan)
    {
        json.WriteStartObject("problem");
        json.WriteString("kind", Words.Name(plan.Kind));
        json.WriteString("field", Words.Name(plan.Field));
        json.WriteNumber("n", plan.Count);
        json.WriteNumber("p", plan.Dimension);
        json.WriteNumber("rank", plan.Rank);
        json.WriteNumber("batchSize", plan.Observations.BatchSize);
        json.WriteArray("notes", plan.Remarks.Notes, json.WriteStringValue);
        json.WriteWarnings(plan.Remarks.Warnings);
        json.WriteEndObject();
    }
}
