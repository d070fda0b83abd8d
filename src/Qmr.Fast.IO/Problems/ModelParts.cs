using System.Numerics;

namespace Qmr.Fast.IO.Problems;

/// <summary>
/// The linear terms, the exact measurements and the support. Files may use these names for other things, so a
/// variable that was not asked for and has another shape or type is passed over with a note.
/// </summary>
internal sealed class ModelParts
{
    private readonly ProblemFiles _files;
    private readonly MatrixStack _a;
    private readonly Remarks _remarks;

    public ModelParts(ProblemFiles files, MatrixStack a, ProblemOptions options, Remarks remarks)
    {
        (_files, _a, _remarks) = (files, a, remarks);
        Linear = Find("linear", options.Linear, part => ReadLinear(part, options)) ?? [];
        Exact = Find("exact", options.Exact, ReadExact) ?? [];
        Support = Find("support", options.Support, part => ReadSupport(part, options.Rank)) ?? [];
    }

    /// <summary>The entries that are not zero.</summary>
    public LinearEntry[] Linear { get; }

    /// <summary>Empty, or one for each matrix.</summary>
    public bool[] Exact { get; }

    /// <summary>Empty, or one for each row of x.</summary>
    public bool[] Support { get; }

    public bool NeedsComplex => Array.Exists(Linear, entry => entry.Value.Imaginary != 0);

    private static bool HasShape(Part part, params long[] lengths) =>
        part.Shape.Where(length => length != 1).SequenceEqual(lengths.Where(length => length != 1));

    private T[]? Find<T>(string role, string? source, Func<Part, (T[]? Values, string Text)> read)
    {
        if (_files.FindOptional(source, _a.Part, role) is not { } part)
        {
            return null;
        }

        (T[]? values, string text) = part.Array.IsNumeric
            ? read(part)
            : (null, $"its type is {part.Array.ElementType} where numbers are needed");
        if (values is null)
        {
            _remarks.Note(source is null ? $"{role}: {part.Source} was not used: {text}" : throw part.Fault(text));
        }
        else
        {
            _remarks.Note(part, text);
        }

        return values;
    }

    private (LinearEntry[]?, string) ReadLinear(Part part, ProblemOptions options)
    {
        (int n, int p) = (_a.Count, _a.Width);
        if (!HasShape(part, n, p))
        {
            return (null, $"linear is {part.ShapeAndNotes}, but it needs a row for each measurement: {n}×{p}");
        }

        IEnumerable<(long At, Complex Value)> stored = part.Array.Kind == ArrayKind.Sparse
            ? part.Array.ReadEntries().Select(entry => ((entry.Row * part.Shape[1]) + entry.Column, entry.Value))
            : part.ReadComplex().Select((value, at) => ((long)at, value));
        LinearEntry[] entries = [.. stored.Where(entry => entry.Value != Complex.Zero).Select(entry =>
            Complex.IsFinite(entry.Value)
                ? new LinearEntry((int)(entry.At / p), (int)(entry.At % p), entry.Value)
                : throw part.Fault($"{part.Element(entry.At)} is {Part.NameOfNonFinite(entry.Value)}"))];
        string? clash = entries.Length == 0 ? null
            : options.Rank > 1 ? $"have no meaning with --rank {options.Rank}"
            : options.Magnitudes ? "have no meaning with --magnitudes"
            : options.Loss is Loss.Poisson or Loss.Amplitude
                ? $"can make a value negative, which --loss {$"{options.Loss}".ToLowerInvariant()} does not allow"
            : null;
        return clash is null
            ? (entries, "row i is c in b = x^H A x + Re(c^H x)")
            : throw part.Fault($"linear terms {clash}{(options.Linear is null ? "; --linear none ignores them" : "")}");
    }

    private (bool[]?, string) ReadExact(Part part)
    {
        part = AsImages(part.SizedFor(_a.Count), (masks, found) => masks.AsPatterns(found));
        if (!HasShape(part, _a.Count))
        {
            return (null, $"exact is {part.ShapeAndNotes}, but it needs a value for each of {_a.Count} measurements");
        }

        Complex[] values = part.ReadComplex();
        bool[] isExact = Array.ConvertAll(values, value => value == 1);
        return Array.FindIndex(values, value => value != 0 && value != 1) is >= 0 and int bad
            ? (null, $"{part.Element(bad)} is neither 0 nor 1, but exact must be false or true for each measurement")
            : (isExact, $"{isExact.Count(true)} of {_a.Count} measurements are exact");
    }

    private (bool[]?, string) ReadSupport(Part part, int rank)
    {
        int p = _a.Width;
        part = AsImages(part.SizedFor(p), (masks, found) => masks.AsImage(found, wayOut: ""));
        if (!HasShape(part, p) && !HasShape(part, p, rank))
        {
            string shape = _a is MaskStack masks ? $"{masks.ImageHeight}×{masks.ImageWidth}" : $"length {p}";
            return (null, $"support is {part.ShapeAndNotes}, but it needs the shape of x, which is {shape}");
        }

        Complex[] values = part.ReadComplex();
        if (Array.FindIndex(values, value => !Complex.IsFinite(value)) is >= 0 and int bad)
        {
            return (null, $"{part.Element(bad)} is {Part.NameOfNonFinite(values[bad])}");
        }

        int columns = values.Length / p;
        bool[] support = [.. Enumerable.Range(0, p).Select(row => values[row * columns] != 0)];
        return values.Where((value, at) => value != 0 != support[at / columns]).Any()
            ? (null, "the columns of support differ, but those of x can be mixed and so must share one")
            : !support.Contains(true) ? (null, "support is zero everywhere, which leaves no unknown")
            : (support, $"x is zero outside {support.Count(true)} of its {p} entries");
    }

    // A part that is not a set of images keeps its own shape, which then does not fit.
    private Part AsImages(Part part, Func<MaskStack, Part, Part> view)
    {
        try
        {
            return _a is MaskStack masks ? view(masks, part) : part;
        }
        catch (DataFileException)
        {
            return part with { View = new([part.Array.Count, 0], 1) };
        }
    }
}
