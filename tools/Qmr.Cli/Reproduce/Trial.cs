using System.Globalization;
using Qmr.Cli.Printing;
using Qmr.Fast.Synthetic;

namespace Qmr.Cli.Reproduce;

/// <summary>Names one solve. Rounds count from 1.</summary>
internal readonly record struct TrialKey(
    ExperimentKind Experiment, Ensemble Ensemble, double X, bool Noisy, string Method, int Round);

/// <summary>The outcome of one solve, which is one line of the log.</summary>
internal sealed record Trial(
    TrialKey Key, string Status, double Error, int GradientSteps, int NewtonSteps, double Seconds)
{
    public const string Header =
        "experiment,ensemble,x,noisy,method,trial,status,relative_error,gradient_iterations,newton_iterations,seconds";

    public bool Succeeded => Error < Published.SuccessLimit(Key.Noisy);

    /// <summary>Null if the line is not a trial.</summary>
    public static Trial? Parse(string line) =>
        line.Split(',') is [var name, var ensemble, var x, ("0" or "1") and var noisy, var method, var round,
            var status, var error, var first, var second, var seconds]
        && (Words.Parse<ExperimentKind>(name), Words.Parse<Ensemble>(ensemble)) is ({ } kind, { } law)
        && (Number<double>(x), Number<double>(error), Number<double>(seconds)) is ({ } place, { } distance, { } time)
        && (Number<int>(round), Number<int>(first), Number<int>(second)) is ({ } trial, { } gradient, { } newton)
            ? new(new(kind, law, place, noisy == "1", method, trial), status, distance, gradient, newton, time)
            : null;

    public string ToLine() => string.Create(
        CultureInfo.InvariantCulture,
        $"{Words.Name(Key.Experiment)},{Words.Name(Key.Ensemble)},{Key.X},{(Key.Noisy ? 1 : 0)},{Key.Method},{Key.Round},"
        + $"{Status},{Error},{GradientSteps},{NewtonSteps},{Seconds}");

    private static T? Number<T>(string text)
        where T : struct, IParsable<T> => T.TryParse(text, CultureInfo.InvariantCulture, out T value) ? value : null;
}
