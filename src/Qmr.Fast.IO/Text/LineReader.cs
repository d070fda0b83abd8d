using System.Text;
using System.Text.Unicode;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Text;

/// <summary>The one place that turns bytes into lines: it settles the encoding and accepts every line ending.</summary>
internal sealed class LineReader : IDisposable
{
    private const int Block = 1 << 16;

    // Beside blanks: a byte-order mark left inside by joining files, a zero-width space, and DOS's end-of-file mark.
    private const string Padding = " \t\v\f\u00A0\u2009\u202F\u3000\uFEFF\u200B\u001A";

    private readonly StreamReader _reader;
    private char[] _buffer = new char[Block];
    private int _start, _length, _next, _filled;
    private bool _repeat;

    public LineReader(InputFile file)
    {
        Path = file.Path;
        _reader = new StreamReader(
            file.OpenAt(0), Detect(file.Peek(0, Block)), detectEncodingFromByteOrderMarks: true, Block);
    }

    public string Path { get; }

    /// <summary>The number of the current line, from 1.</summary>
    public long Number { get; private set; }

    /// <summary>The current line as it stands; valid until the next is read.</summary>
    public ReadOnlySpan<char> Raw => _buffer.AsSpan(_start, _length);

    /// <summary>The current line without surrounding blanks.</summary>
    public ReadOnlySpan<char> Text => Trim(Raw);

    /// <summary>The length of the current line in the 8-bit text that it was written as.</summary>
    public int ByteCount => _reader.CurrentEncoding == Encoding.Latin1 ? _length : Encoding.UTF8.GetByteCount(Raw);

    public static bool IsBlank(char c) => c is <= ' ' or > '~' && Padding.Contains(c);

    public static ReadOnlySpan<char> Trim(ReadOnlySpan<char> text) =>
        text.IsEmpty || IsBlank(text[0]) || IsBlank(text[^1]) ? text.Trim(Padding) : text;

    /// <summary>Takes the first blank-separated word off some text; empty when there is none.</summary>
    public static ReadOnlySpan<char> TakeWord(scoped ref ReadOnlySpan<char> text)
    {
        int first = 0;
        while (first < text.Length && IsBlank(text[first]))
        {
            first++;
        }

        int end = first;
        while (end < text.Length && !IsBlank(text[end]))
        {
            end++;
        }

        ReadOnlySpan<char> word = text[first..end];
        text = text[end..];
        return word;
    }

    /// <summary>Quotes text for a message, cutting it short if it is long.</summary>
    public static string Quote(ReadOnlySpan<char> text) => text.Length > 40 ? $"'{text[..37]}...'" : $"'{text}'";

    /// <summary>Moves to the next line. Inside a quoted text, a zero is a character like any other.</summary>
    public bool Next(bool inText = false)
    {
        if (_repeat)
        {
            _repeat = false;
            return true;
        }

        _start = _next;
        _length = 0;
        while (Has(_length))
        {
            int found =
                _buffer.AsSpan(_start + _length, _filled - _start - _length)
                    .IndexOfAny('\n', '\r', inText ? '\n' : '\0');
            _length = found < 0 ? _filled - _start : _length + found;
            if (found >= 0)
            {
                break;
            }
        }

        int ending = EndingLength();
        _next = _start + _length + ending;
        Number += _length + ending > 0 ? 1 : 0;
        return _length + ending > 0;
    }

    /// <summary>Moves to the next line that is not blank.</summary>
    public bool NextFilled()
    {
        while (Next())
        {
            if (!Text.IsEmpty)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Makes the next move stay on the current line.</summary>
    public void Repeat() => _repeat = true;

    public DataFileException Fault(string cause) => new(Path, $"line {Number}", cause);

    public void Dispose() => _reader.Dispose();

    /// <summary>
    /// The encoding when no byte-order mark says. Numbers are ASCII, so a legacy code page only affects names.
    /// </summary>
    private static Encoding Detect(ReadOnlySpan<byte> start) => start switch
    {
        [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
        [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => Utf8.IsValid(WholeCharacters(start)) ? Encoding.UTF8 : Encoding.Latin1,
    };

    private static ReadOnlySpan<byte> WholeCharacters(ReadOnlySpan<byte> start) =>
        start.Length < Block ? start : start[..(start.LastIndexOfAnyInRange((byte)0, (byte)127) + 1)];

    /// <summary>LF, CR, CR LF, or the CR CR LF that Python's csv module leaves on Windows.</summary>
    private int EndingLength() => At(0) switch
    {
        -1 => 0,
        '\0' when Number < 2 => throw new InvalidDataException(
            "it holds zero bytes, so it is not text, and it is not a NumPy, MATLAB or gzip file"),
        '\0' => throw new DataFileException(Path, $"line {Number + 1}", "it holds a zero byte; the file is damaged"),
        '\r' when At(1) == '\n' => 2,
        '\r' when At(1) == '\r' && At(2) == '\n' => 3,
        _ => 1,
    };

    private int At(int beyondLine) => Has(_length + beyondLine) ? _buffer[_start + _length + beyondLine] : -1;

    /// <summary>Whether there is a character this far from the start of the line, reading more if need be.</summary>
    private bool Has(int offset)
    {
        if (_start + offset < _filled)
        {
            return true;
        }

        Array.Copy(_buffer, _start, _buffer, 0, _filled - _start);
        _filled -= _start;
        _start = 0;
        if (_filled == _buffer.Length)
        {
            Limits.Require(_filled + 1, Limits.LineCharacters, "characters in a line");
            Array.Resize(ref _buffer, Limits.RequireMemory(2L * _filled, sizeof(char)));
        }

        _filled += _reader.ReadBlock(_buffer.AsSpan(_filled));
        return offset < _filled;
    }
}
