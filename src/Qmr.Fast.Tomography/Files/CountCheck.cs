using Qmr.Fast.IO;
using static System.FormattableString;

namespace Qmr.Fast.Tomography.Files;

/// <summary>Checks the numbers of a file as they are read, and remembers where the first fraction was.</summary>
internal sealed class CountCheck(string path)
{
    public string Path => path;

    public string? FirstFraction { get; private set; }

    /// <summary>Whether a value can pass without its place being worked out.</summary>
    public bool IsPlain(double count) =>
        Experiment.FaultOf(count) is null && (FirstFraction is not null || double.IsInteger(count));

    public double Count(double value, string place)
    {
        FirstFraction ??= double.IsInteger(value) ? null : place;
        return NonNegative(value, place, "a count");
    }

    public double NonNegative(double value, string place, string what) =>
        Experiment.FaultOf(value) is { } fault ? throw Fault(place, $"{fault}, where {what} is needed") : value;

    public double Positive(double value, string place, string what) =>
        NonNegative(value, place, what) > 0 ? value : throw Fault(place, Invariant($"{what} must be above 0"));

    public DataFileException Fault(string? place, string cause) => new(path, place, cause);

    public Experiment Finish(Experiment experiment, params IEnumerable<string> conventions)
    {
        (experiment.FirstFraction, experiment.Conventions) = (FirstFraction, [.. conventions]);
        return experiment;
    }
}
