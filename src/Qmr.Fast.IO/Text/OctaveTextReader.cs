using System.Text.RegularExpressions;
using Qmr.Fast.IO.Binary;
using Qmr.Fast.IO.Matlab;

namespace Qmr.Fast.IO.Text;

/// <summary>
/// Octave's text format: for each variable "# name:", "# type:", lines that give its size, then its values.
/// </summary>
internal sealed partial class OctaveTextReader(LineReader lines, OctaveScanner scan)
{
    public static List<DataArray> Read(InputFile file)
    {
        using var lines = new LineReader(file);
        var reader = new OctaveTextReader(lines, new OctaveScanner(lines));
        var variables = new List<DataArray>();
        while (lines.NextFilled())
        {
            if (OctaveScanner.Keyword(lines.Text, "name") is { } name)
            {
                Limits.RequireVariables(variables.Count + 1);
                variables.Add(reader.ReadValue(name, 0));
            }
            else if (variables.Count > 0 && (lines.Text[0] is not ('#' or '%') || IsType(lines.Text)))
            {
                throw lines.Fault($"{LineReader.Quote(lines.Text)} follows the last value of {variables[^1]}");
            }
        }

        return variables;
    }

    /// <summary>Whether a line gives one of Octave's types, unlike a comment that happens to start "type:".</summary>
    public static bool IsType(ReadOnlySpan<char> line) =>
        OctaveScanner.Keyword(line, "type") is { } type && KnownType().IsMatch(type);

    [GeneratedRegex(@"(scalar|matrix|range|string|bool|cell|struct|handle|function|class|lazy_index|object)$")]
    private static partial Regex KnownType();

    private static string ElementType(string[] words) => MatlabClass.ElementType(
        words.Contains("float") ? "single" : words.Contains("bool") ? "logical"
            : words[0].Contains("int", StringComparison.Ordinal) ? words[0] : "double",
        words.Contains("complex")) ?? "float64";

    private DataArray ReadValue(string name, int depth)
    {
        Limits.RequireNesting(depth);
        string[] words = scan.Required("type").Split(' ');
        words = words is ["global", _, ..] ? words[1..] : words;
        string type = ElementType(words);
        return words switch
        {
            ["string" or "sq_string" or "null_string" or "null_sq_string"] => SkipText(name),
            ["cell"] => Cell(name, depth),
            ["struct"] or ["scalar", "struct"] => Struct(name, isScalar: words.Length == 2, depth),
            ["range" or "double_range"] => Range(name),
            ["lazy_index"] => ReadChild(_ => name, depth),
            ["sparse", .., "matrix"] => Sparse(name, type),
            [.., "diagonal", "matrix"] => Diagonal(name, type),
            ["permutation", "matrix"] => Permutation(name),
            [.., "scalar"] or ["bool"] => Dense(name, type, [1, 1], byColumn: true),
            [.., "matrix" or "null_matrix"] => Dense(name, type, Shape(out bool byColumn), byColumn),
            _ => SkipObject(name, depth),
        };
    }

    private DataArray ReadChild(Func<string, string> fullName, int depth) =>
        ReadValue(fullName(scan.Required("name")), depth + 1);

    /// <summary>A matrix given as rows and columns is written row by row; with ndims, column by column.</summary>
    private long[] Shape(out bool byColumn)
    {
        string? axes = scan.Optional("ndims");
        byColumn = axes is not null;
        if (axes is null)
        {
            return [scan.Whole(scan.Required("rows")), scan.Whole(scan.Required("columns"))];
        }

        Limits.RequireAxes(scan.Whole(axes));
        List<double> lengths = scan.Numbers(scan.Whole(axes), isComplex: false);
        return [.. lengths.Select(length => scan.Whole(length, 0, Limits.Elements))];
    }

    private DataArray Dense(string name, string type, long[] shape, bool byColumn)
    {
        List<double> values = scan.Numbers(Limits.Count(shape), type.StartsWith('c'));
        return new(lines.Path, name, ArrayKind.Dense, type, shape)
        {
            IsColumnMajor = byColumn,
            ValueOpener = () => new ListValues(values),
        };
    }

    private DataArray Sparse(string name, string type)
    {
        long count = scan.Whole(scan.Required("nnz"));
        long[] shape = Shape(out _);
        var entries = new List<ArrayEntry>();
        for (long i = 0; i < count; i++)
        {
            ReadOnlySpan<char> line = scan.NextValues();
            long row = scan.Whole(scan.Number(ref line, false).Real, 1, shape[0]);
            long column = scan.Whole(scan.Number(ref line, false).Real, 1, shape[^1]);
            entries.AddChecked(new(row - 1, column - 1, scan.Number(ref line, type.StartsWith('c'))));
            scan.RequireEnd(line);
        }

        return FromEntries(name, ArrayKind.Sparse, type, shape, entries);
    }

    private DataArray Diagonal(string name, string type)
    {
        long[] shape = [scan.Whole(scan.Required("rows")), scan.Whole(scan.Required("columns"))];
        int parts = type.StartsWith('c') ? 2 : 1;
        IEnumerable<double[]> values = scan.Numbers(shape.Min(), parts == 2).Chunk(parts);
        return FromEntries(name, ArrayKind.Dense, type, shape,
            [.. values.Select((value, i) => new ArrayEntry(i, i, new(value[0], parts == 2 ? value[1] : 0)))]);
    }

    private DataArray Permutation(string name)
    {
        long size = scan.Whole(scan.Required("size"));
        bool byColumn = scan.Required("orient") == "c";
        IEnumerable<long> targets =
            scan.Numbers(size, isComplex: false).Select(target => scan.Whole(target, 1, size) - 1);
        return FromEntries(name, ArrayKind.Dense, "float64", [size, size],
            [.. targets.Select(
                (target, i) => byColumn ? new ArrayEntry(target, i, 1) : new ArrayEntry(i, target, 1))]);
    }

    private DataArray FromEntries(string name, ArrayKind kind, string type, long[] shape, List<ArrayEntry> entries)
    {
        SparseLayout.Require(shape.Length == 2);
        return new(lines.Path, name, kind, type, shape)
        {
            IsColumnMajor = true,
            EntryReader = () => SparseLayout.Copy(entries),
        };
    }

    private DataArray Range(string name)
    {
        ReadOnlySpan<char> line = scan.NextValues();
        double first = scan.Number(ref line, false).Real;
        double limit = scan.Number(ref line, false).Real;
        double step = scan.Number(ref line, false).Real;

        // The limit counts as reached within rounding, so that 0:0.1:0.3 has four elements, and is never passed.
        double slack = 3 * Math.ScaleB(Math.Max(Math.Abs(first), Math.Abs(limit)), -52) / Math.Abs(step);
        double count = Math.Max(0, Math.Floor(((limit - first) / step) + Math.Min(slack, 0.5)) + 1);
        if (!(count <= Limits.Elements))
        {
            return DataArray.Unreadable(lines.Path, name, "it is a range with no definite length");
        }

        return new(lines.Path, name, ArrayKind.Dense, "float64", [1, (long)count])
        {
            ValueOpener = () =>
            {
                List<double> values = ListValues.Zeros((long)count);
                for (int i = 0; i < values.Count; i++)
                {
                    values[i] = step > 0 ? Math.Min(first + (i * step), limit) : Math.Max(first + (i * step), limit);
                }

                return new ListValues(values);
            },
        };
    }

    private DataArray Cell(string name, int depth)
    {
        long[] shape = Shape(out _);
        List<DataArray> cells = Cells(Limits.Count(shape), i => DataArray.CellName(name, i), depth);
        return new(lines.Path, name, ArrayKind.Cell, "cell", shape) { IsColumnMajor = true, ChildReader = () => cells };
    }

    private List<DataArray> Cells(long count, Func<long, string> name, int depth)
    {
        var cells = new List<DataArray>();
        while (cells.Count < count)
        {
            cells.Add(ReadChild(_ => name(cells.Count), depth));
        }

        return cells;
    }

    /// <summary>In an array of structs each field is a cell array with one cell for each struct.</summary>
    private DataArray Struct(string name, bool isScalar, int depth)
    {
        long[] shape = scan.Peek("ndims") ? Shape(out _) : [1, 1];
        var fields = new List<(int Index, DataArray Item)>();
        for (long left = scan.Whole(scan.Required("length")); left > 0; left--)
        {
            if (isScalar)
            {
                fields.Add((0, ReadChild(field => $"{name}.{field}", depth)));
                continue;
            }

            string field = scan.Required("name");
            _ = scan.Required("type");
            long count = Limits.Count(Shape(out _));
            fields.AddRange(Cells(count, i => DataArray.FieldName(name, field, i, count), depth).Index());
        }

        return new(lines.Path, name, ArrayKind.Struct, "struct", shape)
        {
            IsColumnMajor = true,
            ChildReader = () => [.. fields.OrderBy(field => field.Index).Select(field => field.Item)],
        };
    }

    /// <summary>Text is skipped by its stated length, since it may hold lines that look like anything.</summary>
    private DataArray SkipText(string name)
    {
        if (scan.Peek("ndims"))
        {
            long[] shape = Shape(out _);
            SkipBytes(Limits.Count(shape));
            return MatlabClass.Text(lines.Path, name, shape);
        }

        long rows = scan.Whole(scan.Optional("elements") ?? "1"), length = 0;
        for (long row = 0; row < rows; row++)
        {
            length = scan.Whole(scan.Required("length"));
            SkipBytes(length);
        }

        return MatlabClass.Text(lines.Path, name, [rows, length]);
    }

    private void SkipBytes(long count)
    {
        while (count > 0 && lines.Next(inText: true))
        {
            count -= lines.ByteCount + 1;
        }
    }

    /// <summary>Objects and anonymous functions end with "# length:" and that many variables of their own.</summary>
    private DataArray SkipObject(string name, int depth)
    {
        while (!scan.Peek("name") && lines.NextFilled())
        {
            if (OctaveScanner.Keyword(lines.Text, "length") is { } length)
            {
                _ = Cells(scan.Whole(length), _ => name, depth);
                break;
            }
        }

        return MatlabClass.Object(lines.Path, name);
    }
}
