namespace Qmr.Fast.Grids.Reading.Matpower;

/// <summary>A real MATLAB matrix, row by row, with the line of the file that each row was written on.</summary>
internal sealed record Matrix(int Rows, int Columns, double[] Values)
{
    /// <summary>Text, a cell array or anything else that is not read.</summary>
    public static Matrix Opaque { get; } = new(0, 0, []);

    public int[] Lines { get; init; } = [];

    public bool IsScalar => Values.Length == 1;

    public ref double this[int row, int column] => ref Values[(row * Columns) + column];

    public static Matrix Scalar(double value) => new(1, 1, [value]);

    public static Matrix Row(IEnumerable<double> values) =>
        values.ToArray() is var all ? new(1, all.Length, all) : Opaque;

    public Matrix Map(Func<double, double> function) =>
        this with { Values = Array.ConvertAll(Values, x => function(x)) };

    public Matrix Select(int[] rows, int[] columns) =>
        new(rows.Length, columns.Length, [.. rows.SelectMany(row => columns.Select(column => this[row, column]))])
        {
            Lines = Lines.Length == Rows ? [.. rows.Select(row => Lines[row])] : [],
        };

    public Matrix Transpose() =>
        new(Columns, Rows, [.. Enumerable.Range(0, Values.Length).Select(k => this[k % Rows, k / Rows])]);
}
