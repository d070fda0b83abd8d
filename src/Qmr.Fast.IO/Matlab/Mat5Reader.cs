using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>
/// Level 5 MAT-files, which MATLAB's versions 5 to 7 write. A variable is an element that holds its flags, shape and
/// name, and then its data; version 7 compresses each variable.
/// </summary>
internal sealed class Mat5Reader(string path, Mat5Element matrix, int depth)
{
    public const int HeaderBytes = 128;

    private const int CellClass = 1, StructClass = 2, CharClass = 4, SparseClass = 5;
    private const int DoubleClass = 6, UInt8Class = 9, OpaqueClass = 17;
    private const int LogicalFlag = 0x200, ComplexFlag = 0x800;

    private static readonly string[] NumericClasses =
        ["double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"];

    private long _flags;
    private long[] _shape = [];
    private string _name = "";

    /// <summary>The name's element, which the data follows.</summary>
    private Mat5Element _label = null!;

    private int Class => (int)(_flags & 0xFF);

    private bool IsComplex => (_flags & ComplexFlag) != 0;

    private bool IsLogical => (_flags & LogicalFlag) != 0;

    public static List<DataArray> Read(InputFile file, bool bigEndian)
    {
        var variables = new List<DataArray>();
        Inflater inflater = file.Own(new Inflater(file));
        for (long offset = HeaderBytes; offset < file.Length;)
        {
            Mat5Element element = Mat5Element.At(file, bigEndian, offset, file.Length);
            offset = element.End;
            Mat5Element matrix = element.Type == Mat5Element.Compressed ? Unpack(inflater, element) : element;
            DataArray variable = new Mat5Reader(file.Path, matrix, 0).Read(givenName: null);

            // MATLAB keeps the insides of objects in a last variable that has no name.
            if (variable.Name.Length > 0)
            {
                Limits.RequireVariables(variables.Count + 1);
                variables.Add(variable);
            }
        }

        return variables;
    }

    private static Mat5Element Unpack(Inflater inflater, Mat5Element packed)
    {
        Span<byte> tag = stackalloc byte[Mat5Element.TagBytes];
        using (Stream stream = inflater.Open(packed.Start, packed.End, tag.Length))
        {
            stream.ReadExactly(tag);
        }

        long length = Mat5Element.Word(tag[4..], packed.BigEndian);
        Limits.RequireBytes(length, packed.Length * Limits.DeflateRatio);
        IByteSource source = inflater.Unpack(packed.Start, packed.End, tag.Length + length);
        return new(source, packed.BigEndian, (int)Mat5Element.Word(tag, packed.BigEndian), tag.Length, length);
    }

    private DataArray Read(string? givenName)
    {
        if (matrix.Type != Mat5Element.Matrix)
        {
            throw new InvalidDataException(
                $"data of type {matrix.Type} stands where an array belongs; the file is damaged");
        }

        if (matrix.Length == 0)
        {
            return new(path, givenName ?? "", ArrayKind.Dense, "float64", [0, 0])
            {
                ValueOpener = () => new ListValues([]),
            };
        }

        Mat5Element header = matrix.FirstChild();
        _flags = header.ReadIntegers().FirstOrDefault();
        if (Class != OpaqueClass)
        {
            header = matrix.ChildAfter(header);
            _shape = header.ReadIntegers();
        }

        _label = matrix.ChildAfter(header);
        _name = givenName ?? _label.ReadNames(_label.Length).FirstOrDefault("");
        try
        {
            return Class switch
            {
                CellClass => Container(ArrayKind.Cell, "cell"),
                StructClass => Container(ArrayKind.Struct, "struct"),
                CharClass => MatlabClass.Text(path, _name, _shape),
                SparseClass => Sparse(),

                // Octave gives a sparse logical matrix the class of a dense one; its row indices give it away.
                UInt8Class when IsLogical && matrix.ChildAfter(_label).Numbers == NumberType.Int32 => Sparse(),
                >= DoubleClass and < DoubleClass + 10 => Dense(),
                _ => MatlabClass.Object(path, _name),
            };
        }
        catch (InvalidDataException error)
        {
            return DataArray.Unreadable(path, _name, error.Message);
        }
    }

    private string ElementType(string numericClass) =>
        MatlabClass.ElementType(IsLogical ? "logical" : numericClass, IsComplex)!;

    private DataArray Dense()
    {
        // MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
        Mat5Element real = Holding(matrix.ChildAfter(_label), Limits.Count(_shape));
        return new(path, _name, ArrayKind.Dense, ElementType(NumericClasses[Class - DoubleClass]), _shape)
        {
            IsColumnMajor = true,
            ValueOpener = () => OpenValues(real),
        };
    }

    private static Mat5Element Holding(Mat5Element numbers, long count) =>
        numbers.Length == count * numbers.Numbers.Size()
            ? numbers
            : throw new InvalidDataException(
                $"it should hold {count} values but holds {numbers.Count}; the file is damaged");

    private ValueSource OpenValues(Mat5Element real)
    {
        if (!IsComplex)
        {
            return real.OpenNumbers();
        }

        // In this order, the decoder that has just passed the real parts goes on with the imaginary ones.
        StreamValues imaginary = Holding(matrix.ChildAfter(real), real.Count).OpenNumbers();
        return new SplitValues(real.OpenNumbers(), imaginary);
    }

    private DataArray Sparse()
    {
        SparseLayout.Require(_shape.Length == 2);
        return new(path, _name, ArrayKind.Sparse, ElementType("double"), _shape)
        {
            IsColumnMajor = true,
            EntryReader = () =>
            {
                Mat5Element rows = matrix.ChildAfter(_label), starts = matrix.ChildAfter(rows);
                Mat5Element values = matrix.ChildAfter(starts);

                // MATLAB tags the values of a logical matrix as doubles, but writes one byte each.
                if (IsLogical && values.Type == Mat5Element.Double && values.Count < rows.Count)
                {
                    values = values with { Type = 2 };
                }

                return SparseLayout.FromColumns(
                    _shape,
                    Vector(rows, "int64", rows.OpenNumbers),
                    Vector(starts, "int64", starts.OpenNumbers),
                    Vector(values, ElementType("double"), () => OpenValues(values)));
            },
        };
    }

    private DataArray Vector(Mat5Element numbers, string type, Func<ValueSource> open) =>
        new(path, _name, ArrayKind.Dense, type, [numbers.Count]) { ValueOpener = open };

    /// <summary>A variable's whole tree is listed on first use, in one pass that also checks its checksum.</summary>
    private DataArray Container(ArrayKind kind, string type)
    {
        List<DataArray>? children = depth > 0 ? Children() : null;
        return new(path, _name, kind, type, _shape)
        {
            IsColumnMajor = true,
            ChildReader = () => children ?? Verified(Children()),
        };
    }

    private List<DataArray> Verified(List<DataArray> children)
    {
        using Stream rest = matrix.Source.OpenAt(matrix.End);
        (rest as ForwardStream)?.Verify();
        return children;
    }

    private List<DataArray> Children()
    {
        Limits.RequireNesting(depth + 1);
        Mat5Element previous = _label;
        string[]? fields = null;
        if (Class == StructClass)
        {
            Mat5Element width = matrix.ChildAfter(_label);
            long nameBytes = width.ReadIntegers().FirstOrDefault();
            previous = matrix.ChildAfter(width);
            fields = previous.ReadNames(nameBytes);
        }

        long elements = Limits.Count(_shape), count = Limits.Count([elements, fields?.Length ?? 1]);
        Limits.RequireBytes(count * Mat5Element.TagBytes, matrix.End - previous.End);
        _ = Limits.RequireMemory(count, Limits.BytesPerArray);
        var children = new List<DataArray>();
        for (long i = 0; i < count; i++)
        {
            previous = matrix.ChildAfter(previous);
            children.Add(new Mat5Reader(path, previous, depth + 1).Read(fields is null
                ? DataArray.CellName(_name, i)
                : DataArray.FieldName(_name, fields[i % fields.Length], i / fields.Length, elements)));
        }

        return children;
    }
}
