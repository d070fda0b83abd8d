using System.Globalization;
using Qmr.Fast.IO;
using Qmr.Fast.IO.Text;

namespace Qmr.Fast.Grids.Reading.Matpower;

/// <summary>A place in MATLAB text whose lines are trimmed and all end in a line feed.</summary>
internal sealed class Scanner(string path, string text)
{
    private int _position;

    public int Line { get; private set; } = 1;

    /// <summary>The character here; zero at the end.</summary>
    public char Current => Peek(0);

    public bool IsAfterBlank =>
        _position > 0 && (LineReader.IsBlank(text[_position - 1]) || text[_position - 1] == '\n');

    public bool IsAtEndOfStatement => Current is ';' or ',' or '\n' or '\0';

    public (int Position, int Line) Mark
    {
        get => (_position, Line);
        set => (_position, Line) = value;
    }

    private ReadOnlySpan<char> Rest => text.AsSpan(_position);

    public char Peek(int ahead) => _position + ahead < text.Length ? text[_position + ahead] : '\0';

    /// <summary>Moves on by so many characters, and then past blanks, comments and continued line ends.</summary>
    public void Advance(int count = 1)
    {
        Move(count);
        while (true)
        {
            if (LineReader.IsBlank(Current))
            {
                _position++;
            }
            else if (Current is '%' or '#')
            {
                SkipComment();
            }
            else if (Current == '.' && Rest.StartsWith("..."))
            {
                Move(Rest.IndexOf('\n') + 1);
            }
            else
            {
                return;
            }
        }
    }

    public bool Take(string symbol)
    {
        bool isHere = Rest.StartsWith(symbol);
        if (isHere)
        {
            Advance(symbol.Length);
        }

        return isHere;
    }

    public void Expect(string symbol)
    {
        if (!Take(symbol))
        {
            throw NotUnderstood();
        }
    }

    /// <summary>A name with its fields, as mpc.bus; null if none is here.</summary>
    public string? TakeName()
    {
        int length = 0;
        while (char.IsAsciiLetter(Peek(length))
            || (length > 0 && (char.IsAsciiDigit(Peek(length)) || Peek(length) == '_'
            || (Peek(length) == '.' && char.IsAsciiLetter(Peek(length + 1))))))
        {
            length++;
        }

        string? name = length > 0 ? Rest[..length].ToString() : null;
        Advance(length);
        return name;
    }

    /// <summary>Takes a number, with its sign if it has one.</summary>
    public bool TryTakeNumber(out double value)
    {
        int length = Current is '-' or '+' ? 1 : 0;
        value = 0;
        if (!char.IsAsciiDigit(Peek(Peek(length) == '.' ? length + 1 : length)))
        {
            return false;
        }

        while (char.IsAsciiLetterOrDigit(Peek(length))
            || (Peek(length) == '.' && Peek(length + 1) is not ('*' or '/' or '^' or '.' or '\''))
            || (Peek(length) is '-' or '+' && Peek(length - 1) is 'e' or 'E' or 'd' or 'D'))
        {
            length++;
        }

        if (!double.TryParse(Rest[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            && !NumberText.Plain.TryReal(Rest[..length], out value))
        {
            throw Fault($"{LineReader.Quote(Rest[..length])} is not a real number");
        }

        Advance(length);
        return true;
    }

    /// <summary>Passes over one token, or a string, or a bracket and all that it holds.</summary>
    public void SkipTerm()
    {
        (int depth, int opened) = (0, Line);
        do
        {
            bool isTranspose = !IsAfterBlank && _position > 0
                && (char.IsAsciiLetterOrDigit(text[_position - 1]) || text[_position - 1] is ')' or ']' or '}' or '.');
            depth += Current is '(' or '[' or '{' ? 1 : Current is ')' or ']' or '}' ? -1 : 0;
            if (Current == '\0')
            {
                throw Fault("a bracket opens here and never closes", opened);
            }

            if (Current == '"' || (Current == '\'' && !isTranspose))
            {
                int length = Rest[1..].IndexOfAny(Current, '\n') + 1;
                Advance(Peek(length) == Current ? length + 1 : throw Fault("a quote opens here and never closes"));
            }
            else if (TakeName() is null)
            {
                Advance();
            }
        }
        while (depth > 0);
    }

    public DataFileException Fault(string cause, int? line = null) => new(path, $"line {line ?? Line}", cause);

    public DataFileException NotUnderstood()
    {
        int end = Math.Min(_position, text.Length - 1), start = end == 0 ? 0 : text.LastIndexOf('\n', end - 1) + 1;
        string statement = LineReader.Quote(text.AsSpan(start, text.IndexOf('\n', end) - start));
        return Fault(Current == '\0'
            ? "the file ends in the middle of a statement"
            : $"the statement {statement} is not understood, and may change the network");
    }

    private void Move(int count)
    {
        Line += Rest[..count].Count('\n');
        _position += count;
    }

    // %{ and %}, each alone on its line, enclose a block; blocks nest.
    private void SkipComment()
    {
        bool isBlock = (_position == 0 || text[_position - 1] == '\n') && Rest is [_, '{', '\n', ..];
        for (int depth = isBlock ? 1 : 0; depth > 0 && Rest.IndexOf('\n') + 1 < Rest.Length;)
        {
            Move(Rest.IndexOf('\n') + 1);
            depth += Rest is ['%' or '#', '{', '\n', ..] ? 1 : Rest is ['%' or '#', '}', '\n', ..] ? -1 : 0;
        }

        Move(Rest.IndexOf('\n'));
    }
}
