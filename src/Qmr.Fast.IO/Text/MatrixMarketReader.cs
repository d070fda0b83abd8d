using System.Globalization;
using System.Numerics;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Text;

/// <summary>Matrix Market: a banner, the sizes, then coordinates with values, or all values column by column.</summary>
internal sealed class MatrixMarketReader(LineReader lines, string field, string symmetry)
{
    private bool IsComplex => Parts == 2;

    private int Parts { get; } = field switch { "pattern" => 0, "complex" => 2, _ => 1 };

    private string ElementType { get; } = field switch
    {
        "complex" => "complex128",
        "integer" => "int64",
        "unsigned-integer" => "uint64",
        _ => "float64",
    };

    public static bool IsBanner(ReadOnlySpan<char> line) =>
        line.StartsWith('%') && line.TrimStart("% ") is var rest &&
        rest.StartsWith("MatrixMarket", StringComparison.OrdinalIgnoreCase) &&
        (line.StartsWith("%%") || rest["MatrixMarket".Length..].TrimStart().StartsWith("matrix "));

    /// <summary>Reads on from the banner, which is the current line.</summary>
    public static DataArray Read(LineReader lines)
    {
        string[] words = lines.Text.TrimStart("% ").ToString().ToLowerInvariant()
            .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (words is not [_, "matrix", "coordinate" or "array",
            "real" or "double" or "integer" or "unsigned-integer" or "complex" or "pattern",
            "general" or "symmetric" or "skew-symmetric" or "hermitian"] || words is [_, _, "array", "pattern", _])
        {
            throw lines.Fault(
                "the banner must be %%MatrixMarket matrix, then coordinate or array, then real, integer, " +
                "complex or pattern, then general, symmetric, skew-symmetric or hermitian");
        }

        return new MatrixMarketReader(lines, words[3], words[4]).ReadMatrix(sparse: words[2] == "coordinate");
    }

    private DataArray ReadMatrix(bool sparse)
    {
        ReadOnlySpan<char> line = NextData() ? lines.Text : throw lines.Fault("the file ends before the line of sizes");
        long[] shape =
            [Integer(ref line, "row count", 0, Limits.Elements), Integer(ref line, "column count", 0, Limits.Elements)];
        long entries = sparse ? Integer(ref line, "entry count", 0, Limits.Elements) : 0;
        RequireEnd(line);
        if (symmetry != "general" && shape[0] != shape[1])
        {
            throw lines.Fault($"a {symmetry} matrix must be square, not {DataArray.Describe(shape)}");
        }

        return sparse ? ReadCoordinates(shape, entries) : ReadArray(shape);
    }

    private DataArray ReadCoordinates(long[] shape, long count)
    {
        var entries = new List<ArrayEntry>();
        ReadLines(0, count, line =>
        {
            long row = Integer(ref line, "row", 1, shape[0]), column = Integer(ref line, "column", 1, shape[1]);
            entries.AddChecked(new(row - 1, column - 1, Value(line)));
        });
        RequireNoMore();
        if (symmetry != "general")
        {
            RequireOneTriangle(entries);
            for (int i = 0; i < count; i++)
            {
                if (entries[i].Row != entries[i].Column)
                {
                    entries.AddChecked(new(entries[i].Column, entries[i].Row, Mirror(entries[i].Value)));
                }
            }
        }

        return new(lines.Path, "", ArrayKind.Sparse, ElementType, shape)
        {
            EntryReader = () => SparseLayout.Copy(entries),
        };
    }

    /// <summary>Either triangle will do, but an entry that is given in both would be counted twice.</summary>
    private void RequireOneTriangle(List<ArrayEntry> entries)
    {
        HashSet<(long, long)> upper = [.. entries.Where(e => e.Row < e.Column).Select(e => (e.Column, e.Row))];
        foreach ((long row, long column, _) in entries.Where(e => upper.Contains((e.Row, e.Column))))
        {
            throw new InvalidDataException($"it is marked {symmetry} but gives both ({row + 1}, {column + 1}) and " +
                $"({column + 1}, {row + 1}); keep one triangle, or mark it general");
        }
    }

    private DataArray ReadArray(long[] shape)
    {
        // With a symmetry, each column starts at the diagonal, or just below it when the diagonal must be zero.
        long all = Limits.Count(shape), side = shape[0];
        int below = symmetry == "skew-symmetric" ? 1 : 0;
        var stored = new List<double>();
        long count = symmetry == "general" ? all : ((all + side) / 2) - (below * side);
        ReadLines(0, count, Store);

        // SciPy 1.10 writes that zero diagonal too when the matrix is complex.
        if (below == 1 && IsComplex && NextData())
        {
            lines.Repeat();
            ReadLines(count, count + side, Store);
            below = 0;
        }

        RequireNoMore();
        List<double> values = symmetry == "general" ? stored : Unfold(stored, (int)side, below);
        return new(lines.Path, "", ArrayKind.Dense, ElementType, shape)
        {
            IsColumnMajor = true,
            ValueOpener = () => new ListValues(values),
        };

        void Store(ReadOnlySpan<char> line)
        {
            Complex value = Value(line);
            stored.AddChecked(value.Real);
            if (IsComplex)
            {
                stored.AddChecked(value.Imaginary);
            }
        }
    }

    private List<double> Unfold(List<double> triangle, int side, int below)
    {
        List<double> values = ListValues.Zeros((long)side * side * Parts);
        for (int column = 0, i = 0; column < side; column++)
        {
            for (int row = column + below; row < side; row++, i += Parts)
            {
                var value = new Complex(triangle[i], IsComplex ? triangle[i + 1] : 0);
                Put((row * side) + column, Mirror(value));
                Put((column * side) + row, value);
            }
        }

        return values;

        void Put(int position, Complex value)
        {
            values[position * Parts] = value.Real;
            if (IsComplex)
            {
                values[(position * Parts) + 1] = value.Imaginary;
            }
        }
    }

    private Complex Mirror(Complex value) => symmetry switch
    {
        "skew-symmetric" => -value,
        "hermitian" => Complex.Conjugate(value),
        _ => value,
    };

    private void ReadLines(long first, long count, Action<ReadOnlySpan<char>> read)
    {
        for (long i = first; i < count; i++)
        {
            read(NextData() ? lines.Text : throw lines.Fault($"the file ends after {i} of its {count} entries"));
        }
    }

    private void RequireNoMore()
    {
        if (NextData())
        {
            throw lines.Fault("there are more entries than the header gives");
        }
    }

    private bool NextData()
    {
        while (lines.NextFilled())
        {
            if (lines.Text[0] is not ('%' or '#'))
            {
                return true;
            }
        }

        return false;
    }

    private long Integer(ref ReadOnlySpan<char> line, string what, long least, long most)
    {
        ReadOnlySpan<char> word = LineReader.TakeWord(ref line);
        if (!long.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out long value))
        {
            throw lines.Fault(
                word.IsEmpty ? $"the {what} is missing" : $"the {what} {LineReader.Quote(word)} is not a whole number");
        }

        return value >= least && value <= most
            ? value
            : throw lines.Fault($"the {what} {value} is outside {least} to {most}");
    }

    private Complex Value(ReadOnlySpan<char> line)
    {
        Span<double> parts = [1, 0];
        foreach (ref double part in parts[..Parts])
        {
            ReadOnlySpan<char> word = LineReader.TakeWord(ref line);
            if (!NumberText.Plain.TryReal(word, out part))
            {
                throw lines.Fault(word.IsEmpty ? "a value is missing"
                    : word.Contains(',') ? $"{LineReader.Quote(word)} is not a number; this format uses a decimal point"
                    : $"{LineReader.Quote(word)} is not a number");
            }
        }

        RequireEnd(line);
        return new(parts[0], parts[1]);
    }

    private void RequireEnd(ReadOnlySpan<char> line)
    {
        if (LineReader.TakeWord(ref line) is [not ('%' or '#'), ..] extra)
        {
            throw lines.Fault($"{LineReader.Quote(extra)} is one item more than the banner allows on this line");
        }
    }
}
