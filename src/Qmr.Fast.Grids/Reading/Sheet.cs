using Qmr.Fast.IO;
using Qmr.Fast.IO.Binary;
using Qmr.Fast.IO.Tables;
using Qmr.Fast.IO.Text;

namespace Qmr.Fast.Grids.Reading;

/// <summary>
/// The rows of a table whose header is known by its names. That header settles the delimiter; titles above it, comments
/// and empty rows are passed over.
/// </summary>
internal sealed class Sheet : IDisposable
{
    private const int LinesSearched = 100;

    private readonly InputFile _file;
    private readonly LineReader _lines;
    private readonly List<Cell> _cells = [];
    private Dialect _dialect = new(',', NumberText.Plain);
    private string _row = "";

    /// <param name="file">The table.</param>
    /// <param name="options">What the user says of it.</param>
    /// <param name="score">How many cells of a row are what the header must have; zero if it is no header.</param>
    /// <param name="wanted">What the header is, for a message.</param>
    public Sheet(InputFile file, DataFileOptions options, Func<string[], int> score, string wanted)
    {
        _file = file;
        if (file.Peek(0, 4) is [(byte)'P', (byte)'K', 3, 4] or [0xD0, 0xCF, 0x11, 0xE0])
        {
            throw new InvalidDataException("it is a spreadsheet workbook; save the sheet as CSV");
        }

        _lines = new LineReader(file);
        while (Header.Length == 0 && _lines.Number < LinesSearched && _lines.NextFilled())
        {
            (Line, _row) = (_lines.Number, Dialect.Comment(_lines.Raw) ?? _lines.Raw.ToString());
            (char delimiter, string[] names) = (options.Delimiter?.ToString() ?? ",;\t| ")
                .Select(delimiter => (delimiter, Names: Split(delimiter))).MaxBy(tried => score(tried.Names));
            if (score(names) > 0)
            {
                (Header, _dialect) =
                    (names, new Dialect(delimiter, new(options.DecimalMark ?? '.', options.DecimalMark is not null)));
            }
        }

        if (Header.Length == 0)
        {
            _lines.Dispose();
            throw new InvalidDataException($"it has no header with {wanted}");
        }
    }

    public string[] Header { get; } = [];

    /// <summary>Where the current row begins.</summary>
    public long Line { get; private set; }

    /// <summary>
    /// Settles the decimal mark from the first cell of these columns that can be read in only one way.
    /// </summary>
    public void DetectDecimalMark(int[] columns, DataFileOptions options)
    {
        if (options.DecimalMark is not null)
        {
            return;
        }

        using var ahead =
            new Sheet(_file, options with { Delimiter = _dialect.Delimiter },
                names => names.SequenceEqual(Header) ? 1 : 0, "");
        DataFileException? doubt = null;
        while (ahead.Next())
        {
            foreach (string text in columns.Select(ahead.Text))
            {
                int last = text.AsSpan().LastIndexOfAny('.', ',');
                bool isComma = last >= 0 && text[last] == ',';
                if (last >= 0 && !DialectDetection.CouldBeThousands(isComma ? text : text.Replace('.', ',')))
                {
                    _dialect = _dialect with { Numbers = new(text[last]) };
                    return;
                }

                doubt ??= !isComma ? null : ahead.Fault($"the comma in {LineReader.Quote(text)} may mark decimals or "
                    + "thousands; pass --decimal , for decimals, or --decimal . for thousands");
            }
        }

        // Semicolons separate cells just where commas mark decimals.
        _dialect =
            doubt is null ? _dialect : _dialect.Delimiter == ';' ? _dialect with { Numbers = new(',') } : throw doubt;
    }

    /// <summary>Moves to the next row that holds anything.</summary>
    public bool Next()
    {
        while (_lines.NextFilled())
        {
            (Line, _row) = (_lines.Number, _lines.Raw.ToString());
            _dialect.SplitRecord(_row, _cells);
            while (_row.AsSpan().Count('"') % 2 == 1 && _cells.Exists(cell => cell.In(_row) is ['"', ..]))
            {
                _row += _lines.Next() ? $"\n{_lines.Raw}" : throw Fault("a quote opens here and never closes");
                _dialect.SplitRecord(_row, _cells);
            }

            // An id may begin as a comment does; a row is then told by its width and its numbers.
            bool isComment = Dialect.Comment(_row) is not null
                && (_row.TrimStart() is [_, ' ', ..] || _cells.Count != Header.Length
                    || !_cells.Exists(cell => cell.IsValue));
            if (!isComment && _cells.Exists(cell => cell.Kind != CellKind.Empty))
            {
                return _cells.FindLastIndex(cell => cell.Kind != CellKind.Empty) < Header.Length
                    ? true
                    : throw Fault($"it has {_cells.Count} cells, and the header has {Header.Length}");
            }
        }

        return false;
    }

    /// <summary>Whether the row reaches this column at all.</summary>
    public bool Has(int column) => column < _cells.Count;

    public string Text(int column) => !Has(column) ? "" : _cells[column] switch
    {
        { Start: > 0 } cell when _row[cell.Start - 1] == '"' =>
            cell.In(_row).ToString().Replace("\"\"", "\"", StringComparison.Ordinal),
        var cell => cell.In(_row).ToString(),
    };

    /// <summary>NaN for a cell that is empty or says that it has no value.</summary>
    public double Number(int column) => !Has(column) ? double.NaN : _cells[column] switch
    {
        { Kind: CellKind.Empty or CellKind.Missing } => double.NaN,
        { Kind: CellKind.Real } cell => cell.Value.Real,
        _ => throw Fault($"{LineReader.Quote(Text(column))} under {LineReader.Quote(Header[column])} is not a number"),
    };

    /// <summary>The cell as a whole number's digits if it is one, as 7.0 is, and otherwise as it stands.</summary>
    public string Key(int column) =>
        Has(column) && _cells[column] is { Kind: CellKind.Real, Value.Real: var number } && double.IsInteger(number)
        ? FormattableString.Invariant($"{number:F0}")
        : Text(column);

    public DataFileException Fault(string cause) => new(_file.Path, $"line {Line}", cause);

    public void Dispose() => _lines.Dispose();

    private string[] Split(char delimiter)
    {
        new Dialect(delimiter, NumberText.Plain).SplitRecord(_row, _cells);
        return [.. Enumerable.Range(0, _cells.Count).Select(Text)];
    }
}
