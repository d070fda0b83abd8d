using System.Text.RegularExpressions;
using Qmr.Fast.IO.Binary;
using Qmr.Fast.IO.Text;

namespace Qmr.Fast.IO.Tables;

/// <summary>
/// Reads the lines of a table: titles and a header, then rows of one width. Nothing after the first row is skipped but
/// comments and empty rows.
/// </summary>
internal sealed partial class TableReader(LineReader lines, Fit fit)
{
    private const int HeadingsKept = 8;

    /// <summary>How many empty cells a row may leave off its end; a bound keeps memory linear in the file.</summary>
    private const int Padding = 64;

    private readonly List<Cell> _cells = [];
    private readonly List<(long Line, string Text)> _headings = [];
    private readonly List<Gap> _leadingGaps = [];
    private string? _lastComment;
    private Grid? _grid;
    private (long Line, int Cells) _first, _shortest;

    public static DataArray Read(InputFile file, DataFileOptions options)
    {
        Fit fit;
        using (var sample = new LineReader(file))
        {
            fit = DialectDetection.Detect(sample, options);
        }

        using var lines = new LineReader(file);
        return new TableReader(lines, fit).ReadRows();
    }

    [GeneratedRegex(@"\p{L}{3}")]
    private static partial Regex Word();

    [GeneratedRegex(@"^(\S+ )?\S*\d[.,]\d+( \S+)?$")]
    private static partial Regex WordAndFraction();

    [GeneratedRegex(@"^(totals?|sum|mean|average):?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Summary();

    private DataArray ReadRows()
    {
        while (lines.Next())
        {
            if (Dialect.Comment(lines.Raw) is { } comment)
            {
                _lastComment = _grid is null ? comment : _lastComment;
                continue;
            }

            fit.Dialect.Split(lines.Raw, _cells);

            // In a single column "" is how pandas writes a missing value, and how Python's csv writes an empty row.
            bool isMarked = lines.Text is "\"\"" || (_grid is null && fit.Width == 1 && IsUnitsRow());
            if (isMarked || _cells.TrueForAll(cell => cell.Kind == CellKind.Empty))
            {
                (_grid?.Gaps ?? _leadingGaps).AddChecked(new Gap(_grid?.Rows ?? 0, lines.Number, isMarked));
            }
            else if (_grid is not null || IsFirstRow())
            {
                AddRow();
            }
            else
            {
                AddHeading();
            }
        }

        if (_grid is null)
        {
            throw new InvalidDataException(
                "it holds no row of numbers, and is not a NumPy, MATLAB or Matrix Market file");
        }

        return _shortest.Cells <= _grid.LastFilledColumn
            ? throw Ragged(_shortest)
            : new TableLayout(lines.Path, _grid, Header(_grid.Width), fit.Labels, [.. Notes()]).ToArray();
    }

    private IEnumerable<string> Notes()
    {
        if (_headings is [.., (long last, _)])
        {
            yield return last == 1 ? "line 1 is a header" : $"lines 1 to {last} are headers or titles";
        }

        if (fit.Dialect.Numbers is { DecimalMark: ',', IsStated: false })
        {
            yield return "commas are read as decimal marks";
        }
    }

    private bool IsFirstRow()
    {
        bool hasValues = _cells.Exists(cell => cell.IsValue);
        bool labelled = _cells.Exists(cell => cell.IsText);
        return hasValues && FirstStrayText() < 0 && (!labelled || _cells.Count == fit.Width) && !IsPandasHeader() &&
            !IsUnitsRow();
    }

    /// <summary>Columns without names are headed 0,1,2 after the index's own cell.</summary>
    private bool IsPandasHeader() => _headings.Count == 0 && _cells.Count > 1 &&
        (_cells[0].Kind == CellKind.Empty || (_cells[0].Kind == CellKind.Label && _cells.Count > 2)) &&
        Enumerable.Range(1, _cells.Count - 1).All(k => _cells[k].In(lines.Raw).SequenceEqual($"{k - 1}"));

    private int FirstStrayText()
    {
        for (int column = 0; column < _cells.Count; column++)
        {
            if (_cells[column].IsText && !fit.Labels.Contains(column))
            {
                return column;
            }
        }

        return -1;
    }

    /// <summary>Keeps a line above the rows, unless it looks like a first row with a slip in it.</summary>
    private void AddHeading()
    {
        if (ResemblesRow() && FirstStrayText() is >= 0 and int column && !IsPandasHeader())
        {
            throw NotANumber(column);
        }

        _leadingGaps.Clear();
        _headings.Add((lines.Number, lines.Raw.ToString()));
        if (_headings.Count > HeadingsKept)
        {
            _headings.RemoveAt(0);
        }
    }

    /// <summary>
    /// A title may hold a number, as "Run 3" does; a row is mostly numbers, or has a fraction, or has no word.
    /// </summary>
    private bool ResemblesRow()
    {
        int values = _cells.Count(cell => cell.Kind is CellKind.Real or CellKind.Complex);
        bool startsAsNumber = _cells[0].IsValue || _cells[0].Kind == CellKind.Malformed;
        if (!Word().IsMatch(lines.Raw))
        {
            return startsAsNumber || (values > 0 && _cells.Count == fit.Width);
        }

        bool hasFraction = _cells.Exists(cell => cell.Kind == CellKind.Real && !double.IsInteger(cell.Value.Real));
        return fit.Width == 1
            ? WordAndFraction().IsMatch(lines.Text)
            : _cells.Count == fit.Width && (2 * values > _cells.Count || _cells[0].IsValue || hasFraction);
    }

    /// <summary>Under a header, a row of dashes says that the columns have no units.</summary>
    private bool IsUnitsRow() => _headings.Count > 0 && _cells.Exists(cell => cell.Kind != CellKind.Empty) &&
        _cells.TrueForAll(cell => cell.In(lines.Raw) is "" or "-" or "\u2013");

    private void AddRow()
    {
        if (_grid is null)
        {
            _grid = new Grid(_cells.Count);
            _grid.Gaps.AddRange(_leadingGaps.Where(gap => gap.IsMarked));
            _first = _shortest = (lines.Number, _cells.Count);
        }

        if (FirstStrayText() is >= 0 and int column)
        {
            throw NotANumber(column);
        }

        if (_cells.FindLastIndex(cell => cell.Kind != CellKind.Empty) >= _grid.Width ||
            _cells.Count < _grid.Width - Padding)
        {
            throw Ragged((lines.Number, _cells.Count));
        }

        if (_cells[0].IsText && Summary().IsMatch(_cells[0].In(lines.Raw)))
        {
            throw lines.Fault($"{LineReader.Quote(_cells[0].In(lines.Raw))} looks like a summary of the other rows; " +
                "start the line with # to leave it out, or rename it to keep it");
        }

        _shortest = _cells.Count < _shortest.Cells ? (lines.Number, _cells.Count) : _shortest;
        _grid.AddRow(_cells, lines.Raw);
    }

    /// <summary>
    /// The names of the columns, from a line of the right width or from the comment that numpy.savetxt writes.
    /// </summary>
    private string[]? Header(int width)
    {
        Dialect[] dialects = [fit.Dialect, fit.Dialect with { Delimiter = ',' }, fit.Dialect with { Delimiter = ' ' }];
        List<string[]> candidates =
            [.. _headings.SelectMany(heading => dialects.Select(d => Names(heading.Text, d, width)))
            .OfType<string[]>()];
        List<string[]> commented = [.. dialects.Select(d => Names(_lastComment ?? "", d, width)).OfType<string[]>()];
        return candidates.Concat(commented).FirstOrDefault(names => ColumnNames.ComplexPairs(names).Count > 0)
            ?? _headings.Select(heading => Names(heading.Text, fit.Dialect, width)).OfType<string[]>()
                .LastOrDefault(names => !names.All(name => name is "" or "-" or ['[' or '(', ..]))
            ?? commented.Find(names => names.All(name => name.Length > 0 && !name.Contains(' ')));
    }

    private string[]? Names(string line, Dialect dialect, int width)
    {
        dialect.Split(line, _cells);
        List<string> names =
            _cells.ConvertAll(cell => cell.In(line).ToString().Replace("\"\"", "\"", StringComparison.Ordinal));
        int needed = _grid!.LastFilledColumn + 1, given = names.FindLastIndex(name => name.Length > 0) + 1;

        // R, and pandas when it prints, leave out the index's cell.
        if (names.Count == needed - 1 && given > 0 && _grid.CountsRows(0))
        {
            names.Insert(0, "");
            given++;
        }

        return given >= needed && given <= width
            ? [.. names.Take(given), .. Enumerable.Repeat("", width - given)]
            : null;
    }

    private DataFileException NotANumber(int column)
    {
        ReadOnlySpan<char> text = _cells[column].In(lines.Raw);
        string advice = text.ContainsAny(",;. \t") && _cells[column].Kind == CellKind.Malformed
            ? $"; {DialectDetection.Options} say how the table is written"
            : _cells[column].Kind == CellKind.Label ? "; start the line with # if it is not data" : "";
        return new(lines.Path, $"line {lines.Number}, column {column + 1}",
            $"{LineReader.Quote(text)} is not a number{advice}");
    }

    private DataFileException Ragged((long Line, int Cells) row) => new(lines.Path, $"line {row.Line}",
        $"it has {row.Cells} {(row.Cells == 1 ? "cell" : "cells")} but line {_first.Line} has {_first.Cells}; " +
        $"if the cells are split wrongly, pass {DialectDetection.Options}");
}
