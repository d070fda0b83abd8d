namespace Qmr.Benchmarks.Publishing;

/// <summary>A published measurement, and whether it meets its target if it has one.</summary>
internal sealed record Figure(string What, string Measured, string? Target = null, bool? Met = null)
{
    public static Figure AtLeast(string what, double value, double target, string unit, string detail) =>
        new(what, $"{Page.Number(value)}{unit} ({detail})", $"≥ {target}{unit}", value >= target);

    public static Figure AtMost(string what, double value, double target, string unit, string detail) =>
        new(what, $"{Page.Number(value)}{unit} ({detail})", $"≤ {target}{unit}", value <= target);

    /// <summary>For the manual, which has no targets.</summary>
    public static string Table(IEnumerable<Figure> figures) =>
        Page.Table(["Figure", "Measured"], figures.Select(figure => new[] { figure.What, figure.Measured }));
}
