using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text.Json;
using Qmr.Cli.Hardware;
using Qmr.Cli.Printing;

namespace Qmr.Cli.Commands;

internal sealed class InfoCommand : Command
{
    public InfoCommand(Terminal terminal)
        : base("info", "Show the version, and the vector width in use beside the widest this processor has.")
    {
        Option<bool> json = Flag.Switch("--json", "Print one JSON object.");
        Add(json);
        SetAction(parsed =>
        {
            ProblemWarning[] warnings = CpuVectors.Warning() is { } narrow ? [narrow] : [];
            if (parsed.GetValue(json))
            {
                Json.Print(terminal.Output, writer => WriteJson(writer, warnings));
            }
            else
            {
                PrintText(terminal.Output);
            }

            Array.ForEach(warnings, terminal.Warn);
            return ExitStatus.Success;
        });
    }

    private static string Version => typeof(InfoCommand).Assembly.GetName().Version!.ToString(3);

    private static string Build => CpuVectors.IsNativeBuild ? "native" : "jit";

    private static void PrintText(TextWriter output) => Table.Print(output,
    [
        ["version", Version],
        ["build", $"{Build}, {RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}"],
        ["vectors", $"{CpuVectors.BitsInUse} bits in use; this processor has {CpuVectors.WidestBits}"],
        ["threads", $"{Environment.ProcessorCount}"],
    ]);

    private static void WriteJson(Utf8JsonWriter json, ProblemWarning[] warnings)
    {
        json.WriteStartObject();
        json.WriteString("version", Version);
        json.WriteString("build", Build);
        json.WriteString("runtime", RuntimeInformation.FrameworkDescription);
        json.WriteString("platform", RuntimeInformation.RuntimeIdentifier);
        json.WriteNumber("vectorBits", CpuVectors.BitsInUse);
        json.WriteNumber("widestVectorBits", CpuVectors.WidestBits);
        json.WriteNumber("threads", Environment.ProcessorCount);
        json.WriteWarnings(warnings);
        json.WriteEndObject();
    }
}
