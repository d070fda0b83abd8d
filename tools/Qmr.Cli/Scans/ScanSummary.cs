using System.Numerics;
using Qmr.Cli.Printing;
using Qmr.Fast.Imaging;
using Qmr.Fast.IO.Scans;

namespace Qmr.Cli.Scans;

/// <summary>What there is to say about a reconstruction, as text or as JSON.</summary>
internal sealed class ScanSummary(
    ScanFile file, PtychographyOptions options, Reconstruction result, double loadSeconds, double solveSeconds,
        int? ranks)
{
    public ScanSource Source => file.Source;

    public Reconstruction Result => result;

    public List<ProblemWarning> Warnings { get; } = [.. ScanWarnings.Of(file.Source, result)];

    public List<(string Role, string Path)> Files { get; } = [];

    public (int Height, int Width) ObjectSize => (file.Scan.ObjectHeight, file.Scan.ObjectWidth);

    /// <summary>The corner of each window in the object that is written.</summary>
    public double[] Positions =>
        [.. file.Scan.Scan.Windows.All.SelectMany(window =>
            new[] { window.Row + window.Down, window.Column + window.Across })];

    private string Propagation => Source.Propagator.Length > 0 ? "near" : "far";

    public (byte[] Png, double Black, double White) DrawAmplitude() =>
        ScanPictures.Draw(result, ObjectSize.Width, Complex.Abs);

    public (byte[] Png, double Black, double White) DrawPhase() =>
        ScanPictures.Draw(result, ObjectSize.Width, value => value.Phase);

    public string[][] Rows() =>
    [
        [
            "scan",
            $"{Words.Counted(Source.Frames, "pattern")} of {Source.Height}×{Source.Width} in the {Propagation} field"
            + (Source.Mask.Count(false) is > 0 and int masked ? $", {Words.Counted(masked, "pixel")} masked" : ""),
        ],
        ["read", string.Join(", ", Source.Used)],
        [
            "object",
            $"{ObjectSize.Height}×{ObjectSize.Width} pixels"
            + (Source.PixelSize is (double down, double across) ? $" of {down * 1e9:G4}×{across * 1e9:G4} nm" : ""),
        ],
        ["probe", file.Probe.Length > 0 ? "refined from the guess given" : "refined from a guess at the mean pattern"],
        [
            "status",
            $"{Words.Name(result.Status)} after {result.History.Length} "
            + (result.History.Length == 1 ? "pass" : "passes"),
        ],
        ["misfit", $"{result.Misfit:G4}, with {Words.Name(options.Loss)} loss"],
        [
            "time",
            $"{Words.Duration(loadSeconds)} to read, {Words.Duration(solveSeconds)} to solve on "
            + (ranks is { } count ? $"{Words.Counted(count, "rank")} of " : "")
                + Words.Counted(options.Threads, "thread"),
        ],
    ];

    public void Print(TextWriter output, bool asJson)
    {
        if (!asJson)
        {
            Table.Print(output, [.. Rows(), .. Files.Select(each => new[] { "wrote", each.Path })]);
            return;
        }

        Json.Print(output, json =>
        {
            json.WriteStartObject();
            json.WriteString("status", Words.Name(result.Status));
            json.WriteReal("misfit", result.Misfit);
            json.WriteString("loss", Words.Name(options.Loss));
            json.WriteNumber("iterations", result.History.Length);
            json.WriteString("propagation", Propagation);
            json.WriteNumber("frames", Source.Frames);
            json.WriteArray("probeShape", [Source.Height, Source.Width], json.WriteNumberValue);
            json.WriteArray("objectShape", [ObjectSize.Height, ObjectSize.Width], json.WriteNumberValue);
            if (Source.PixelSize is (double down, double across))
            {
                json.WriteArray("pixelSize", [down, across], json.WriteRealValue);
            }

            json.WriteArray("variables", Source.Used, json.WriteStringValue);
            json.WriteNumber("threads", options.Threads);
            json.WriteNumber("ranks", ranks ?? 1);
            json.WriteReal("loadSeconds", loadSeconds);

            // The scan is laid out as it is read, and all that follows depends on the counts.
            json.WriteReal("setupSeconds", 0);
            json.WriteReal("solveSeconds", solveSeconds);
            json.WriteWarnings(Warnings);
            json.WriteEndObject();
        });
    }
}
