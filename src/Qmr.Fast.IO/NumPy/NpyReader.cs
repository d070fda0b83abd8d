using System.Globalization;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.NumPy;

/// <summary>Reads one .npy array, from a file or from a member of an archive.</summary>
internal static class NpyReader
{
    private const string PickleRefusal =
        "it is a pickled object array, which is never loaded because that can run code; save numbers instead, " +
        "with numpy.stack(list_of_matrices), or scipy.sparse.save_npz for a sparse matrix";

    private const string RecordRefusal =
        "it is a record array; save each field as an array of its own, as in numpy.savez(file, b=table['b'])";

    public static DataArray Read(string path, string name, Func<Stream> open, long length)
    {
        NpyHeader header;
        bool canSeek;
        using (Stream stream = open())
        {
            (header, canSeek) = (NpyHeader.Read(stream), stream.CanSeek);
        }

        ReadOnlySpan<char> code = header.Type.AsSpan().TrimStart("<>|=");
        char letter = code.IsEmpty ? 'V' : code[0];
        _ = int.TryParse(
            code[Math.Min(1, code.Length)..], NumberStyles.None, CultureInfo.InvariantCulture, out int size);
        (NumberType? found, string typeName) = letter switch
        {
            'b' => (NumberTypes.Find('u', size), "bool"),
            'i' => (NumberTypes.Find('i', size), $"int{size * 8}"),
            'u' => (NumberTypes.Find('u', size), $"uint{size * 8}"),
            'f' => (NumberTypes.Find('f', size), $"float{size * 8}"),
            'c' when size % 2 == 0 => (NumberTypes.Find('f', size / 2), $"complex{size * 8}"),
            _ => (null, ""),
        };
        if (found is not { } type)
        {
            return new DataArray(path, name, ArrayKind.Other, letter is 'S' or 'U' ? "text" : "object", header.Shape)
            {
                Refusal = letter switch
                {
                    'O' => PickleRefusal,
                    'V' => RecordRefusal,
                    _ => $"its type is {header.Type} where numbers are needed; convert it with astype(float)",
                },
            };
        }

        long count = Limits.Count(header.Shape);
        Limits.RequireBytes(count * size, length - header.Length);
        bool bigEndian = header.Type!.StartsWith('>');
        bool isPlain =
            canSeek && bigEndian != BitConverter.IsLittleEndian && type is NumberType.Float32 or NumberType.Float64;
        return new DataArray(path, name, ArrayKind.Dense, typeName, header.Shape)
        {
            IsColumnMajor = header.FortranOrder,
            PlainValues = isPlain ? (type, OpenData) : null,
            ValueOpener = () =>
            {
                NumberType layout = type == NumberType.Extended128 ? DetectLayout() : type;
                return new StreamValues(OpenData(), layout, bigEndian);
            },
            Notes = length - header.Length - (count * size) is > 0 and long extra
                ? [$"{extra} bytes after the array are ignored, as numpy.load ignores them"]
                : [],
        };

        Stream OpenData()
        {
            Stream stream = open();
            stream.ReadExactly(new byte[header.Length]);
            return stream;
        }

        NumberType DetectLayout()
        {
            using Stream data = OpenData();
            return LongDouble.DetectLayout(data, count * size / type.Size(), bigEndian);
        }
    }
}
