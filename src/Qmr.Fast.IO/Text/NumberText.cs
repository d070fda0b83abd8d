using System.Globalization;
using System.Numerics;

namespace Qmr.Fast.IO.Text;

/// <summary>Parses numbers as programs print them, whatever the machine's locale.</summary>
/// <param name="DecimalMark">A point or a comma.</param>
/// <param name="IsStated">
/// Whether the user gave the mark; only then is the other one in 1,234 taken to group digits.
/// </param>
internal readonly record struct NumberText(char DecimalMark, bool IsStated = false)
{
    private const int Longest = 1100;

    public static NumberText Plain => new('.');

    public bool TryReal(ReadOnlySpan<char> text, out double value) =>
        (DecimalMark == '.' && TryInvariant(text, out value)) || TryRespelled(text, out value);

    /// <summary>Accepts 1+2j, 1 - 2i, 2i, (1+2j) and (1,2), but not a real number alone.</summary>
    public bool TryComplex(ReadOnlySpan<char> text, out Complex value)
    {
        value = default;
        double real = 0, imaginary;
        if (text is ['(', .. var inner, ')'])
        {
            text = inner.Trim();
            if (text.IndexOf(',') is > 0 and int comma && TryReal(text[..comma].Trim(), out real) &&
                TryReal(text[(comma + 1)..].Trim(), out imaginary) && DecimalMark == '.')
            {
                value = new(real, imaginary);
                return true;
            }
        }

        if (text is not [_, .., 'i' or 'j' or 'I' or 'J'])
        {
            return false;
        }

        text = text[..^1].TrimEnd('*');
        int sign = MiddleSign(text);
        real = 0;
        if (sign < 0 ? !TryReal(text, out imaginary) : !TryParts(text, sign, out real, out imaginary))
        {
            return false;
        }

        value = new(real, imaginary);
        return true;
    }

    public static bool IsSign(char c) => c is '+' or '-' or '\u2212' or '\u2013';

    private static bool TryInvariant(ReadOnlySpan<char> text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    /// <summary>The sign between the parts: the first one that neither leads nor belongs to an exponent.</summary>
    private static int MiddleSign(ReadOnlySpan<char> text)
    {
        for (int i = 1; i < text.Length; i++)
        {
            if (IsSign(text[i]) && text[i - 1] is not ('e' or 'E' or 'd' or 'D'))
            {
                return i;
            }
        }

        return -1;
    }

    private bool TryParts(ReadOnlySpan<char> text, int sign, out double real, out double imaginary)
    {
        // Older NumPy writes 1+-2j, and people write 1+i.
        ReadOnlySpan<char> rest = text[(sign + 1)..].Trim();
        imaginary = 1;
        bool parsed = TryReal(text[..sign].Trim(), out real) && (rest.IsEmpty || TryReal(rest, out imaginary));
        imaginary = text[sign] == '+' ? imaginary : -imaginary;
        return parsed;
    }

    /// <summary>
    /// Decimal commas, grouped digits, typeset minus signs, Fortran's D exponent, Inf and Octave's NA.
    /// </summary>
    private bool TryRespelled(ReadOnlySpan<char> text, out double value)
    {
        value = 0;
        if (text.IsEmpty || text.Length > Longest || text[^1] == ',')
        {
            return false;
        }

        bool negative = IsSign(text[0]) && text[0] != '+';
        text = IsSign(text[0]) ? text[1..] : text;
        if (text is "NA" or "∞" || text.Equals("inf", StringComparison.OrdinalIgnoreCase))
        {
            value = text is "NA" ? double.NaN : negative ? double.NegativeInfinity : double.PositiveInfinity;
            return true;
        }

        Span<char> plain = stackalloc char[text.Length];
        int count = 0, grouped = GroupedLength(text);
        for (int i = 0; i < text.Length; i++)
        {
            char c = text[i];
            if (i >= grouped || char.IsAsciiDigit(c))
            {
                plain[count++] = c == DecimalMark ? '.' : c switch
                {
                    '.' => '?',
                    'd' or 'D' => 'e',
                    '\u2212' => '-',
                    _ => c,
                };
            }
        }

        bool parsed = count > 0 && !IsSign(plain[0]) && TryInvariant(plain[..count], out value);
        value = negative ? -value : value;
        return parsed;
    }

    /// <summary>
    /// The length of a leading 1,234,567 or the like; 0 if there is none, or if it could be a fraction.
    /// </summary>
    private int GroupedLength(ReadOnlySpan<char> text)
    {
        int lead = text.IndexOfAnyExceptInRange('0', '9');
        if (lead is < 1 or > 3 || text[0] == '0' || text[lead] == DecimalMark ||
            text[lead] is not ('.' or ',' or '\'' or '\u2019' or ' ' or '\u00A0' or '\u202F' or '\u2009'))
        {
            return 0;
        }

        int end = lead;
        while (end + 4 <= text.Length && text[end] == text[lead] &&
            !text.Slice(end + 1, 3).ContainsAnyExceptInRange('0', '9'))
        {
            end += 4;
        }

        bool couldBeFraction = text[lead] is '.' or ',' && end == lead + 4 && !IsStated;
        return end > lead && (end == text.Length ? !couldBeFraction : text[end] == DecimalMark) ? end : 0;
    }
}
