using System.Numerics;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Tables;

/// <summary>Decides which rows and columns of a grid are the data, and notes each such decision.</summary>
internal sealed class TableLayout(string path, Grid grid, string[]? header, HashSet<int> labels, List<string> notes)
{
    private const int Blank = -1, None = -1;

    /// <summary>Fewer rows may run 0, 1, 2 by chance.</summary>
    private const int FewestCountedRows = 4;

    private readonly List<string> _doubts = [];

    /// <summary>
    /// pandas heads unnamed columns 0,1,2, and writes every float with a point, which tells the two apart.
    /// </summary>
    private bool HasCountingRow => header is null && grid.FirstRowCounts && !grid.HasLaterIntegers && grid.Rows > 1;

    public DataArray ToArray()
    {
        List<Column> plain = [.. DataColumns().Select(k => new Column(k, None, header?[k] ?? ""))];
        List<Column> columns = Paired(plain);
        if (columns.Count == 0)
        {
            throw new InvalidDataException("it holds no column of numbers");
        }

        return Table([.. Readings()], columns, [.. plain.Union(columns).Where(column => column.Name.Length > 0)]);
    }

    /// <summary>Each set of rows that may be the data, the fullest first.</summary>
    private IEnumerable<Reading> Readings()
    {
        const string Pandas = "the header that pandas writes";
        List<int> rows = [.. Enumerable.Range(0, grid.Rows)];
        if (HasCountingRow && grid.Width > 1)
        {
            return [new(rows[1..], [.. notes, $"the first row, 0,1,..., is taken as {Pandas}"])];
        }

        List<Gap> gaps = MeaningfulGaps();
        Reading[] readings = gaps.Count == 0 ? [new(rows, notes)] :
        [
            new(RowsWith(gaps), [.. notes, $"line {gaps[0].Line} is blank, and is read as a missing value"]),
            new(rows, [.. notes, $"line {gaps[0].Line} is blank, and such lines are left out"]),
        ];
        return !HasCountingRow ? readings : readings.SelectMany(reading => new Reading[]
        {
            new(reading.Rows, [.. reading.Notes, $"the first value, 0, is read as data, not as {Pandas}"]),
            new(reading.Rows.FindAll(row => row != 0), [.. reading.Notes, $"the first value, 0, is taken as {Pandas}"]),
        });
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
        else if (numbered && grid.Rows >= FewestCountedRows)
        {
            _doubts.Add($"column {left + 1} counts the rows but is read as data; head it 'index' to leave it out");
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
    private List<Gap> MeaningfulGaps()
    {
        IEnumerable<int> blankBefore =
            grid.Gaps.Where(gap => !gap.IsMarked && gap.Row < grid.Rows).Select(gap => gap.Row);
        bool doubleSpaced = grid.Rows > 2 && blankBefore.SequenceEqual(Enumerable.Range(1, grid.Rows - 1));
        return Enumerable.Range(0, grid.Width).Count(grid.IsFilled) > 1
            ? []
            : grid.Gaps.FindAll(gap => gap.IsMarked || (gap.Row < grid.Rows && !doubleSpaced));
    }

    private List<int> RowsWith(List<Gap> gaps)
    {
        var rows = new List<int>(grid.Rows + gaps.Count);
        int row = 0;
        foreach (Gap gap in gaps)
        {
            rows.AddRange(Enumerable.Range(row, gap.Row - row));
            rows.Add(Blank);
            row = gap.Row;
        }

        rows.AddRange(Enumerable.Range(row, grid.Rows - row));
        return rows;
    }

    private DataArray Table(Reading[] readings, List<Column> columns, List<Column> named)
    {
        List<int> rows = readings[0].Rows;
        DataArray[] others = [.. readings.Skip(1).Select(reading => Table([reading], columns, named))];
        return new(path, "", ArrayKind.Dense, ElementType(columns), [rows.Count, columns.Count])
        {
            Notes = readings[0].Notes,
            Doubts = [.. _doubts, .. DoubtNames(columns).Take(1)],
            OtherReadings = others,
            ValueOpener = () => Open(rows, columns),
            ColumnRemover = names => Table(readings, Without(columns, names), named),
            ChildReader = () => [.. named.Select((column, i) =>
                new DataArray(path, column.Name, ArrayKind.Dense, ElementType([column]), [rows.Count])
                {
                    Notes = readings[0].Notes,
                    OtherReadings = [.. others.Select(other => other.Columns[i])],
                    ValueOpener = () => Open(rows, [column]),
                })],
        };
    }

    private static List<Column> Without(List<Column> columns, IReadOnlyList<string> names) =>
        columns.FindAll(column => !names.Contains(column.Name));

    /// <summary>
    /// Columns whose names are those of another part of a problem. In a, b, c the b is only a letter.
    /// </summary>
    private IEnumerable<string> DoubtNames(List<Column> columns) =>
        from column in columns
        let isValues = column.Name is "b" && !columns.Exists(other => other.Name is "a")
        where columns.Count > 1 && (isValues || ColumnNames.DeviationName().IsMatch(column.Name))
        select $"the column {column.Name} is read like the others; if it holds " + (isValues
            ? $"the measurements, pass --b {path}:b"
            : $"standard deviations, pass --b {path}:NAME --sigma {path}:{column.Name}");

    private bool IsComplex(List<Column> columns) => columns.Exists(c => c.Imaginary != None || grid.IsComplex(c.Real));

    private string ElementType(List<Column> columns) => IsComplex(columns) ? "complex128" : "float64";

    private Values Open(List<int> rows, List<Column> columns) => new(grid, rows, columns, IsComplex(columns));

    /// <summary>The grid's rows in the result, with <see cref="Blank"/> for a missing value.</summary>
    private sealed record Reading(List<int> Rows, List<string> Notes);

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
