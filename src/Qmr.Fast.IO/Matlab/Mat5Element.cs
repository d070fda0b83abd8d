using System.Buffers.Binary;
using System.Text;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>
/// A data element of a level 5 MAT-file: a tag with its type and length, then data padded to 8 bytes.
/// </summary>
/// <param name="Source">The file, or the unpacked variable, that holds it.</param>
/// <param name="BigEndian">The byte order of the file.</param>
/// <param name="Type">The code of its type.</param>
/// <param name="Start">Where its data starts.</param>
/// <param name="Length">The bytes of data.</param>
internal sealed record Mat5Element(IByteSource Source, bool BigEndian, int Type, long Start, long Length)
{
    public const int TagBytes = 8;
    public const int Double = 9, Matrix = 14, Compressed = 15;

    public long End => Start + Length;

    public NumberType Numbers => Type switch
    {
        1 => NumberType.Int8,
        2 => NumberType.UInt8,
        3 => NumberType.Int16,
        4 => NumberType.UInt16,
        5 => NumberType.Int32,
        6 => NumberType.UInt32,
        7 => NumberType.Float32,
        Double => NumberType.Float64,
        12 => NumberType.Int64,
        13 => NumberType.UInt64,
        _ => throw new InvalidDataException($"data of type {Type} stands where numbers belong; the file is damaged"),
    };

    public long Count => Length / Numbers.Size();

    /// <summary>Where the next tag is. The small form keeps up to 4 bytes of data inside its own tag.</summary>
    private long Next { get; init; }

    /// <summary>
    /// Reads the tag at <paramref name="offset"/>, of an element that must end by <paramref name="limit"/>.
    /// </summary>
    public static Mat5Element At(IByteSource source, bool bigEndian, long offset, long limit)
    {
        Span<byte> tag = stackalloc byte[TagBytes];
        using (Stream stream = source.OpenAt(offset))
        {
            stream.ReadExactly(tag);
        }

        uint first = Word(tag, bigEndian);
        bool small = first >> 16 != 0;
        long length = small ? first >> 16 : Word(tag[4..], bigEndian);
        long start = offset + (small ? 4 : TagBytes);
        Limits.RequireBytes(length, small ? Math.Min(4, limit - start) : limit - start);
        return new(source, bigEndian, (ushort)first, start, length)
        {
            Next = offset + TagBytes + (small ? 0 : (length + 7) & ~7),
        };
    }

    public static uint Word(ReadOnlySpan<byte> bytes, bool bigEndian) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    public Mat5Element FirstChild() => At(Source, BigEndian, Start, End);

    public Mat5Element ChildAfter(Mat5Element child) => At(Source, BigEndian, child.Next, End);

    public StreamValues OpenNumbers() => new(Source.OpenAt(Start), Numbers, BigEndian);

    /// <summary>A short list of whole numbers: flags, a shape or a length.</summary>
    public long[] ReadIntegers()
    {
        Limits.RequireAxes(Count);
        var values = new double[Count];
        using StreamValues numbers = OpenNumbers();
        numbers.Read(values);
        return Array.ConvertAll(values, value => (long)value);
    }

    /// <summary>Names padded with zeros to <paramref name="width"/> bytes each.</summary>
    public string[] ReadNames(long width)
    {
        Limits.Require(width, Limits.NameBytes, "bytes in a name");
        long count = width == 0 ? 0 : Length / width;
        Limits.RequireVariables(count);
        var names = new string[count];
        var bytes = new byte[width];
        using Stream stream = Source.OpenAt(Start);
        for (int i = 0; i < names.Length; i++)
        {
            stream.ReadExactly(bytes);
            names[i] = Encoding.UTF8.GetString(bytes).Split('\0')[0];
        }

        return names;
    }
}
