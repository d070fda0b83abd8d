using System.Globalization;
using System.Numerics;

namespace Qmr.Fast.IO.Text;

/// <summary>The pieces of Octave's text format: keyword lines and runs of numbers.</summary>
internal sealed class OctaveScanner(LineReader lines)
{
    private static readonly string[] Keys =
        ["name", "type", "rows", "columns", "ndims", "nnz", "length", "elements", "size", "orient"];

    /// <summary>The value in a line "# key: value", or null for any other line.</summary>
    public static string? Keyword(ReadOnlySpan<char> line, string key) =>
        line is ['#' or '%', .. var rest] && rest.TrimStart() is var entry &&
        entry.StartsWith(key) && entry[key.Length..] is [':', .. var value]
            ? value.Trim().ToString()
            : null;

    /// <summary>Whether the next line has this key.</summary>
    public bool Peek(string key)
    {
        if (!NextSignificant())
        {
            return false;
        }

        lines.Repeat();
        return Keyword(lines.Text, key) is not null;
    }

    public string? Optional(string key) => Peek(key) ? Required(key) : null;

    public string Required(string key) => !NextSignificant()
        ? throw lines.Fault($"the file ends where '# {key}:' is expected")
        : Keyword(lines.Text, key) ?? throw lines.Fault(
            $"{LineReader.Quote(lines.Text)} stands where '# {key}:' is expected");

    public long Whole(string text) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long value)
            ? value
            : throw lines.Fault($"{LineReader.Quote(text)} is not a count");

    public long Whole(double value, long least, long most) => double.IsInteger(value) && value >= least && value <= most
        ? (long)value
        : throw lines.Fault(FormattableString.Invariant($"{value} is not a whole number from {least} to {most}"));

    public ReadOnlySpan<char> NextValues() => NextSignificant() && lines.Text[0] is not ('#' or '%')
        ? lines.Text
        : throw lines.Fault("the variable ends before all its values are given; the file is truncated or damaged");

    /// <summary>So many values, from as many whole lines as they fill; two doubles for each complex one.</summary>
    public List<double> Numbers(long count, bool isComplex)
    {
        var values = new List<double>();
        ReadOnlySpan<char> line = [];
        for (long i = 0; i < count; i++)
        {
            line = line.IsEmpty ? NextValues() : line;
            Complex value = Number(ref line, isComplex);
            values.AddChecked(value.Real);
            if (isComplex)
            {
                values.AddChecked(value.Imaginary);
            }
        }

        RequireEnd(line);
        return values;
    }

    public Complex Number(ref ReadOnlySpan<char> line, bool isComplex)
    {
        ReadOnlySpan<char> word = LineReader.TakeWord(ref line);
        return NumberText.Plain.TryReal(word, out double real) ? real
            : isComplex && NumberText.Plain.TryComplex(word, out Complex value) ? value
            : throw lines.Fault(word.IsEmpty ? "a value is missing" : $"{LineReader.Quote(word)} is not a number");
    }

    public void RequireEnd(ReadOnlySpan<char> line)
    {
        if (!line.IsEmpty)
        {
            throw lines.Fault($"{LineReader.Quote(line.Trim())} is more than the variable's size allows");
        }
    }

    /// <summary>Moves past blank lines and comments.</summary>
    private bool NextSignificant()
    {
        while (lines.NextFilled())
        {
            if (lines.Text[0] is not ('#' or '%') || Keys.Any(key => Keyword(lines.Text, key) is not null))
            {
                return true;
            }
        }

        return false;
    }
}
