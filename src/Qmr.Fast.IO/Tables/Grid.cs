using System.Numerics;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Tables;

/// <summary>A line without a value.</summary>
/// <param name="Row">How many rows come before it.</param>
/// <param name="Line">Its number in the file.</param>
/// <param name="IsMarked">Whether it holds a sign of a missing value, and so may be one even at either end.</param>
internal readonly record struct Gap(int Row, long Line, bool IsMarked);

/// <summary>Every cell of a table's rows as a number, with NaN where there is none.</summary>
internal sealed class Grid(int width)
{
    private readonly List<double> _real = [];
    private readonly bool[] _filled = new bool[width];
    private readonly bool[] _complex = new bool[width];
    private List<double>? _imaginary;

    public int Width => width;

    public int Rows { get; private set; }

    public int LastFilledColumn => Math.Max(0, Array.LastIndexOf(_filled, true));

    /// <summary>The lines without a value, in order.</summary>
    public List<Gap> Gaps { get; } = [];

    /// <summary>Whether the first row reads exactly 0, 1, 2 and so on.</summary>
    public bool FirstRowCounts { get; private set; } = true;

    /// <summary>Whether any later row has a number written with digits alone.</summary>
    public bool HasLaterIntegers { get; private set; }

    public Complex this[int row, int column] =>
        new(_real[(row * width) + column], _imaginary?[(row * width) + column] ?? 0);

    public bool IsFilled(int column) => _filled[column];

    public bool IsComplex(int column) => _complex[column];

    /// <summary>Whether a column numbers the rows, from 0 or from 1.</summary>
    public bool CountsRows(int column) => this[0, column].Real is 0 or 1 &&
        Enumerable.Range(0, Rows).All(row => this[row, column] == this[0, column] + row);

    public void AddRow(List<Cell> cells, ReadOnlySpan<char> line)
    {
        for (int column = 0; column < width; column++)
        {
            Cell cell = column < cells.Count ? cells[column] : new(0, 0, CellKind.Empty, double.NaN);
            _filled[column] |= cell.Kind != CellKind.Empty;
            if (cell.Kind == CellKind.Complex)
            {
                _complex[column] = true;
                _imaginary ??= ListValues.Zeros(_real.Count);
            }

            _real.AddChecked(cell.Value.Real);
            _imaginary?.AddChecked(cell.Value.Imaginary);
            if (FirstRowCounts)
            {
                bool integer = cell.Kind == CellKind.Real &&
                    !cell.In(line).TrimStart('-').ContainsAnyExceptInRange('0', '9');
                FirstRowCounts = Rows > 0 || (integer && cell.Value == column);
                HasLaterIntegers |= Rows > 0 && integer;
            }
        }

        Rows++;
    }
}
