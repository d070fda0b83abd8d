using System.Numerics;
using System.Text.Json;

namespace Qmr.Cli.Printing;

/// <summary>How values are spelled on the command line and in summaries.</summary>
internal static class Words
{
    public static string Name<T>(T value)
        where T : struct, Enum => value switch
        {
            SolverMethod.WirtingerFlow => "wf",
            SolverMethod.ReweightedWirtingerFlow => "rwf",
            _ => value.ToString().ToLowerInvariant(),
        };

    public static string Name(SolveStatus status) => JsonNamingPolicy.KebabCaseLower.ConvertName(status.ToString());

    public static string Name(Evidence evidence) => JsonNamingPolicy.KebabCaseLower.ConvertName(evidence.ToString());

    public static string Choices<T>(string separator)
        where T : struct, Enum => string.Join(separator, Enum.GetValues<T>().Select(Name));

    public static T? Parse<T>(string text)
        where T : struct, Enum =>
        Array.FindAll(Enum.GetValues<T>(), value => Name(value).Equals(text, StringComparison.OrdinalIgnoreCase))
            is [var match] ? match : null;

    public static string Counted(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    /// <summary>Three significant digits, with an exponent once zeros would have to be counted.</summary>
    public static string Brief(double value) =>
        value == 0 || Math.Abs(value) is >= 0.01 and < 999 ? $"{value:G3}" : $"{value:0.00e0}";

    public static string Entry(Complex value, bool isComplex) => isComplex
        ? $"{value.Real + 0:g6}{(value.Imaginary < 0 ? '-' : '+')}{Math.Abs(value.Imaginary):g6}j"
        : $"{value.Real + 0:g6}";

    public static string Duration(double seconds) => seconds switch
    {
        < 0.9995e-3 => $"{seconds * 1e6:G3} us",
        < 0.9995 => $"{seconds * 1e3:G3} ms",
        < 100 => $"{seconds:G3} s",
        _ => $"{seconds:F0} s",
    };
}
