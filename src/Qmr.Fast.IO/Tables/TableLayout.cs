using System.Numerics;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Tables;

/// <summary>Decides which rows and columns of a grid are the data, and notes each such decision.</summary>
internal sealed class TableLayout(string path, Grid grid, string[]? header, HashSet<int> labels, List<string> notes)
{
    private const int Blank = -1, None = -1;

    private int _firstRow;

    public DataArray ToArray()
    {
        ReadCountingRow();
        List<Column> plain = [.. DataColumns().Select(k => new Column(k, None, header?[k] ?? ""))];
        List<Column> columns = Paired(plain);
        if (columns.Count == 0)
        {
            throw new InvalidDataException("it holds no column of numbers");
        }

        List<int> rows = [.. Enumerable.Range(_firstRow, grid.Rows - _firstRow)];
        List<Column> named = [.. plain.Union(columns).Where(column => column.Name.Length > 0)];
        List<int>? withBlanks = RowsWithBlanks();
        return withBlanks is null
            ? Table(rows, columns, named, null)
            : Table(withBlanks, columns, named, Table(rows, columns, named, null));
    }

    /// <summary>
    /// pandas heads unnamed columns 0,1,2, and writes every float with a point, which tells the two apart.
    /// </summary>
    private void ReadCountingRow()
    {
        if (header is not null || !grid.FirstRowCounts || grid.HasLaterIntegers || grid.Rows < 2)
        {
            return;
        }

        _firstRow = grid.Width > 1 ? 1 : 0;
        notes.Add(grid.Width > 1
            ? "the first row, 0,1,..., is taken as the header that pandas writes"
            : "the first value, 0, is read as data; if it is the header that pandas writes, save with header=False");
    }

    private List<int> DataColumns()
    {
        // Empty columns at the edges are a sheet's margins; in a single row, a leading one is a missing value.
        List<int> used = [.. Enumerable.Range(0, grid.Width).Where(k => grid.IsFilled(k) || header?[k].Length > 0)];
        int left = grid.Rows == 1 && header is null ? 0 : used.FirstOrDefault();
        List<int> columns = [.. Enumerable.Range(left, used.LastOrDefault() - left + 1)];
        foreach (int label in labels.Order())
        {
            notes.Add($"column {label + 1} holds text and is left out");
        }

        bool numbered = columns.Count > 1 && !labels.Contains(left) && grid.CountsRows(left);
        if (columns.Count > 1 && !labels.Contains(left) && header is not null &&
            (ColumnNames.IsUnnamedIndex(header[left]) || (numbered && ColumnNames.CounterName().IsMatch(header[left]))))
        {
            columns.RemoveAt(0);
            notes.Add($"column {left + 1} is an index and is left out");
        }
        else if (numbered && grid.Rows > 2)
        {
            notes.Add($"column {left + 1} counts the rows but is read as data; head it 'index' to leave it out");
        }

        columns.RemoveAll(labels.Contains);
        return columns;
    }

    private List<Column> Paired(List<Column> plain)
    {
        var columns = new List<Column?>(plain);
        foreach ((int real, int imaginary, string name) in ColumnNames.ComplexPairs([.. plain.Select(c => c.Name)]))
        {
            if (real != imaginary && !grid.IsComplex(plain[real].Real) && !grid.IsComplex(plain[imaginary].Real))
            {
                columns[real] = new Column(plain[real].Real, plain[imaginary].Real, name);
                columns[imaginary] = null;
            }
        }

        return [.. columns.OfType<Column>()];
    }

    /// <summary>A blank line inside a single column is all that a spreadsheet leaves of a missing value.</summary>
    private List<int>? RowsWithBlanks()
    {
        List<(int Row, long Line)> blanks = grid.Blanks.FindAll(blank => blank.Row < grid.Rows);
        bool doubleSpaced = grid.Rows > 2 &&
            blanks.Select(blank => blank.Row).SequenceEqual(Enumerable.Range(1, grid.Rows - 1));
        if (blanks.Count == 0 || doubleSpaced || Enumerable.Range(0, grid.Width).Count(grid.IsFilled) > 1)
        {
            return null;
        }

        notes.Add($"line {blanks[0].Line} is blank, and a blank line in a single column may be a missing value");
        var rows = new List<int>(grid.Rows + blanks.Count);
        for (int row = 0, next = 0; row < grid.Rows; row++)
        {
            for (; next < blanks.Count && blanks[next].Row == row; next++)
            {
                rows.Add(Blank);
            }

            rows.Add(row);
        }

        return rows;
    }

    private DataArray Table(List<int> rows, List<Column> columns, List<Column> named, DataArray? withoutBlanks) =>
        new(path, "", ArrayKind.Dense, ElementType(columns), [rows.Count, columns.Count])
        {
            Notes = notes,
            WithoutBlankLines = withoutBlanks,
            ValueOpener = () => Open(rows, columns),
            ChildReader = () => [.. named.Select((column, i) =>
                new DataArray(path, column.Name, ArrayKind.Dense, ElementType([column]), [rows.Count])
                {
                    WithoutBlankLines = withoutBlanks?.Columns[i],
                    ValueOpener = () => Open(rows, [column]),
                })],
        };

    private bool IsComplex(List<Column> columns) => columns.Exists(c => c.Imaginary != None || grid.IsComplex(c.Real));

    private string ElementType(List<Column> columns) => IsComplex(columns) ? "complex128" : "float64";

    private Values Open(List<int> rows, List<Column> columns) => new(grid, rows, columns, IsComplex(columns));

    /// <summary>A column of the result: one of the grid's, or two that hold its real and imaginary parts.</summary>
    private sealed record Column(int Real, int Imaginary, string Name);

    private sealed class Values(Grid grid, List<int> rows, List<Column> columns, bool isComplex) : ValueSource
    {
        private int _position;

        public override void Read(Span<double> destination)
        {
            for (int i = 0; i < destination.Length; _position++)
            {
                (int row, Column column) = (rows[_position / columns.Count], columns[_position % columns.Count]);
                Complex value = row == Blank ? double.NaN : grid[row, column.Real];
                destination[i++] = value.Real;
                if (isComplex)
                {
                    destination[i++] = column.Imaginary == None ? value.Imaginary : grid[row, column.Imaginary].Real;
                }
            }
        }
    }
}
