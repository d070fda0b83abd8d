using Qmr.Fast.IO.Text;

namespace Qmr.Fast.Grids.Reading.Matpower;

/// <summary>
/// Evaluates the arithmetic that case files use: real matrices, ranges, subscripts and a few functions.
/// </summary>
internal sealed class Expressions(Scanner scanner, Dictionary<string, Matrix> variables)
{
    // Neither the stack nor the memory may be exhausted by a few characters.
    private const int DeepestNesting = 100;
    private const int LongestRange = 10_000_000;

    private static readonly Dictionary<string, double> Constants = new()
    {
        ["pi"] = Math.PI,
        ["Inf"] = double.PositiveInfinity,
        ["inf"] = double.PositiveInfinity,
        ["NaN"] = double.NaN,
        ["nan"] = double.NaN,
        ["true"] = 1,
        ["false"] = 0,
    };

    private static readonly Dictionary<string, Func<double, double>> Functions = new()
    {
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["exp"] = Math.Exp,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["asin"] = Math.Asin,
        ["acos"] = Math.Acos,
        ["atan"] = Math.Atan,
    };

    // In square brackets a blank ends a cell, so that [1 -2] has two and [1 - 2] has one.
    private bool _isInTable;
    private int _end;
    private int _depth;

    public Matrix Evaluate()
    {
        Matrix first = Sum();
        if (!scanner.Take(":"))
        {
            return first;
        }

        (double from, double step, double to) = (Scalar(first), 1, Scalar(Sum()));
        (step, to) = scanner.Take(":") ? (to, Scalar(Sum())) : (step, to);
        double count = Math.Floor((to - from) / step) + 1;
        return count < LongestRange && double.IsInteger(step)
            ? Matrix.Row(Enumerable.Range(0, (int)Math.Max(count, 0)).Select(k => from + (k * step)))
            : throw scanner.NotUnderstood();
    }

    /// <summary>After an opening bracket, reads "rows, columns)" as indices from 0.</summary>
    public (int[] Rows, int[] Columns) Subscripts(Matrix of)
    {
        int[] rows = Subscript(of.Rows);
        scanner.Expect(",");
        int[] columns = Subscript(of.Columns);
        scanner.Expect(")");
        return (rows, columns);
    }

    private double Scalar(Matrix value) => value.IsScalar ? value.Values[0] : throw scanner.NotUnderstood();

    private int[] Subscript(int length)
    {
        if (scanner.Take(":"))
        {
            return [.. Enumerable.Range(0, length)];
        }

        (int outer, _end) = (_end, length);
        Matrix indices = Nested(isInTable: false);
        _end = outer;
        return Array.ConvertAll(indices.Values, index => double.IsInteger(index) && index >= 1 && index <= length
            ? (int)index - 1
            : throw scanner.Fault(FormattableString.Invariant($"the index {index} is not within 1 to {length}")));
    }

    private Matrix Nested(bool isInTable)
    {
        (bool outer, _isInTable) = (_isInTable, isInTable);
        Matrix value = ++_depth < DeepestNesting ? Evaluate() : throw scanner.NotUnderstood();
        (_isInTable, _depth) = (outer, _depth - 1);
        return value;
    }

    private bool IsAtSign() =>
        scanner.Current is '+' or '-' && !(_isInTable && scanner.IsAfterBlank && !LineReader.IsBlank(scanner.Peek(1)));

    private Matrix Sum()
    {
        Matrix sum = Product();
        while (IsAtSign())
        {
            double sign = scanner.Current == '-' ? -1 : 1;
            scanner.Advance();
            sum = Combine(sum, Product(), (a, b) => a + (sign * b));
        }

        return sum;
    }

    // Without a point, the operators are those of linear algebra, which agree only where a factor is a scalar.
    private Matrix Product()
    {
        for (Matrix product = Signed(Power); ;)
        {
            if (scanner.Take(".*"))
            {
                product = Combine(product, Signed(Power), (a, b) => a * b);
            }
            else if (scanner.Take("./"))
            {
                product = Combine(product, Signed(Power), (a, b) => a / b);
            }
            else if (scanner.Take("*"))
            {
                Matrix factor = Signed(Power);
                product = Combine(product, product.IsScalar ? factor : Matrix.Scalar(Scalar(factor)), (a, b) => a * b);
            }
            else if (scanner.Take("/"))
            {
                product = Combine(product, Matrix.Scalar(Scalar(Signed(Power))), (a, b) => a / b);
            }
            else
            {
                return product;
            }
        }
    }

    private Matrix Signed(Func<Matrix> operand)
    {
        bool isNegative = false;
        for (; scanner.Current is '+' or '-'; scanner.Advance())
        {
            isNegative ^= scanner.Current == '-';
        }

        return isNegative ? operand().Map(x => -x) : operand();
    }

    private Matrix Power()
    {
        for (Matrix value = Primary(); ;)
        {
            if (!scanner.IsAfterBlank && (scanner.Take("'") || scanner.Take(".'")))
            {
                value = value.Transpose();
            }
            else if (scanner.Take(".^"))
            {
                value = Combine(value, Signed(Primary), Math.Pow);
            }
            else if (scanner.Take("^"))
            {
                value = Matrix.Scalar(Math.Pow(Scalar(value), Scalar(Signed(Primary))));
            }
            else
            {
                return value;
            }
        }
    }

    private Matrix Primary()
    {
        if (scanner.TryTakeNumber(out double number))
        {
            return Matrix.Scalar(number);
        }

        if (scanner.Current is '(' or '[')
        {
            return scanner.Current == '[' ? Table() : Bracketed();
        }

        string name = scanner.TakeName() ?? throw scanner.NotUnderstood();
        bool hasArguments = scanner.Current == '(' && !(_isInTable && scanner.IsAfterBlank);
        if (variables.TryGetValue(name, out Matrix? value) && !ReferenceEquals(value, Matrix.Opaque))
        {
            return hasArguments && scanner.Take("(") && Subscripts(value) is var (rows, columns)
                ? value.Select(rows, columns)
                : value;
        }

        return name == "end" && _end > 0 ? Matrix.Scalar(_end)
            : Constants.TryGetValue(name, out number) ? Matrix.Scalar(number)
            : hasArguments && Functions.TryGetValue(name, out Func<double, double>? function)
                ? Bracketed().Map(function)
            : throw scanner.Fault($"{name} is not understood, and may change the network");
    }

    private Matrix Bracketed()
    {
        scanner.Expect("(");
        Matrix value = Nested(isInTable: false);
        scanner.Expect(")");
        return value;
    }

    private Matrix Table()
    {
        (List<double> values, List<int> lines) = ([], []);
        (int width, int first, int line, int opened) = (0, 0, 0, scanner.Line);
        for (scanner.Advance(); ; scanner.Advance())
        {
            for (line = scanner.Line; scanner.Current is not (';' or '\n' or ']' or '\0'); scanner.Take(","))
            {
                AddCell();
            }

            EndRow(values.Count - first);
            if (scanner.Take("]"))
            {
                return new Matrix(lines.Count, width, [.. values]) { Lines = [.. lines] };
            }

            if (scanner.Current == '\0')
            {
                throw scanner.Fault("a table opens here and never closes; the file is cut short", opened);
            }
        }

        void AddCell()
        {
            // Nearly every cell is a plain number with another, or the row's end, after it.
            (int, int) mark = scanner.Mark;
            if (scanner.TryTakeNumber(out double number) && (scanner.IsAtEndOfStatement || (scanner.IsAfterBlank
                && char.IsAsciiDigit(scanner.Peek(scanner.Current == '-' ? 1 : 0)))))
            {
                values.Add(number);
                return;
            }

            scanner.Mark = mark;
            Matrix cell = Nested(isInTable: true);
            bool isAlone = values.Count == first && scanner.Current is ';' or '\n' or ']';
            bool isEnded = scanner.IsAfterBlank || scanner.IsAtEndOfStatement || scanner.Current == ']';
            values.AddRange(isEnded && (cell.Rows <= 1 || isAlone) ? cell.Values : throw scanner.NotUnderstood());
            for (int row = 0; cell.Rows > 1 && row < cell.Rows; row++)
            {
                line = row < cell.Lines.Length ? cell.Lines[row] : line;
                EndRow(cell.Columns);
            }
        }

        void EndRow(int count)
        {
            if (count > 0)
            {
                width = width == 0 || count == width
                    ? count
                    : throw scanner.Fault($"this row has {count} cells, and those above it have {width}", line);
                first += count;
                lines.Add(line);
            }
        }
    }

    private Matrix Combine(Matrix a, Matrix b, Func<double, double, double> operation) =>
        b.IsScalar ? a.Map(x => operation(x, b.Values[0]))
        : a.IsScalar ? b.Map(x => operation(a.Values[0], x))
        : (a.Rows, a.Columns) == (b.Rows, b.Columns) ? a with { Values = [.. a.Values.Zip(b.Values, operation)] }
        : throw scanner.NotUnderstood();
}
