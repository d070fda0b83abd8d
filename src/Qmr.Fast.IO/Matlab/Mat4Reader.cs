using System.Buffers.Binary;
using System.Numerics;
using System.Text;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>Level 4 MAT-files: for each matrix five integers, a name, the real parts and any imaginary parts.</summary>
internal static class Mat4Reader
{
    private const int HeaderBytes = 20;

    private static readonly (NumberType Type, string Class)[] Precisions =
    [
        (NumberType.Float64, "double"), (NumberType.Float32, "single"), (NumberType.Int32, "int32"),
        (NumberType.Int16, "int16"), (NumberType.UInt16, "uint16"), (NumberType.UInt8, "uint8"),
    ];

    private enum Content
    {
        Full,
        Text,
        Sparse,
    }

    /// <summary>The format has no signature, so this asks whether the first header makes sense.</summary>
    public static bool Recognises(ReadOnlySpan<byte> start) => ParseHeader(start) is not null;

    public static List<DataArray> Read(InputFile file)
    {
        var variables = new List<DataArray>();
        for (long offset = 0; offset < file.Length;)
        {
            Header header = ParseHeader(file.Peek(offset, HeaderBytes)) ?? throw new InvalidDataException(
                $"the variable at byte {offset} has no valid header; the file is truncated or damaged");
            string name = Encoding.Latin1.GetString(file.Peek(offset + HeaderBytes, header.NameBytes)).Split('\0')[0];
            long data = offset + HeaderBytes + header.NameBytes;
            long bytes = header.PlaneBytes * (header.IsComplex ? 2 : 1);
            Limits.RequireBytes(bytes, file.Length - data);
            Limits.RequireVariables(variables.Count + 1);
            variables.Add(header.Content switch
            {
                Content.Full => Full(file, name, header, data),
                Content.Text => MatlabClass.Text(file.Path, name, header.Shape),
                _ => Sparse(file, name, header, data),
            });
            offset = data + bytes;
        }

        return variables;
    }

    /// <summary>The first integer's decimal digits give the byte order, 0, the precision and the content.</summary>
    private static Header? ParseHeader(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderBytes)
        {
            return null;
        }

        bool bigEndian = BinaryPrimitives.ReadInt32BigEndian(bytes) / 1000 == 1;
        var words = new int[5];
        for (int i = 0; i < words.Length; i++)
        {
            int word = BinaryPrimitives.ReadInt32LittleEndian(bytes[(4 * i)..]);
            words[i] = bigEndian ? BinaryPrimitives.ReverseEndianness(word) : word;
        }

        words[0] -= bigEndian ? 1000 : 0;
        return words is [>= 0 and < 60, >= 0, >= 0, 0 or 1, > 0 and <= Limits.NameBytes] && words[0] % 10 <= 2
            ? new(bigEndian, words[0] / 10, (Content)(words[0] % 10), [words[1], words[2]], words[3] == 1, words[4])
            : null;
    }

    private static DataArray Full(InputFile file, string name, Header header, long data)
    {
        string type = MatlabClass.ElementType(Precisions[header.Precision].Class, header.IsComplex)!;
        return new DataArray(file.Path, name, ArrayKind.Dense, type, header.Shape)
        {
            IsColumnMajor = true,
            ValueOpener = () => header.IsComplex
                ? new SplitValues(header.Open(file, data), header.Open(file, data + header.PlaneBytes))
                : header.Open(file, data),
        };
    }

    /// <summary>A table of row, column, real part and perhaps imaginary part, whose last row gives the shape.</summary>
    private static DataArray Sparse(InputFile file, string name, Header header, long data)
    {
        SparseLayout.Require(header is { Shape: [> 0, 3 or 4], IsComplex: false });
        long count = header.Shape[0] - 1;
        bool isComplex = header.Shape[1] == 4;
        long[] shape = [LastOfColumn(0), LastOfColumn(1)];
        return new DataArray(file.Path, name, ArrayKind.Sparse, isComplex ? "complex128" : "float64", shape)
        {
            IsColumnMajor = true,
            EntryReader = () =>
            {
                double[] table = Full(file, name, header, data).ReadReal();
                ArrayEntry[] entries = SparseLayout.Allocate(count);
                for (int i = 0; i < entries.Length; i++)
                {
                    ReadOnlySpan<double> row = table.AsSpan(i * (isComplex ? 4 : 3));
                    entries[i] = new(
                        SparseLayout.Index(row[0] - 1, shape[0]),
                        SparseLayout.Index(row[1] - 1, shape[1]),
                        new Complex(row[2], isComplex ? row[3] : 0));
                }

                return entries;
            },
        };

        long LastOfColumn(int column)
        {
            double length = 0;
            using StreamValues values =
                header.Open(file, data + (((column * (count + 1)) + count) * header.Type.Size()));
            values.Read(new Span<double>(ref length));
            return SparseLayout.Index(length, Limits.Elements);
        }
    }

    private sealed record Header(
        bool BigEndian, int Precision, Content Content, long[] Shape, bool IsComplex, int NameBytes)
    {
        public NumberType Type => Precisions[Precision].Type;

        public long PlaneBytes => Limits.Count(Shape) * Type.Size();

        public StreamValues Open(InputFile file, long offset) => new(file.OpenAt(offset), Type, BigEndian);
    }
}
