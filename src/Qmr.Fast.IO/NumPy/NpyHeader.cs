using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Qmr.Fast.IO.NumPy;

/// <summary>The start of a .npy file: magic, version, length and a Python dictionary.</summary>
/// <param name="Type">NumPy's type string, such as &lt;f8; null for a record type.</param>
/// <param name="FortranOrder">Whether the first axis varies fastest.</param>
/// <param name="Shape">The length of each axis.</param>
/// <param name="Length">The bytes before the data.</param>
internal sealed partial record NpyHeader(string? Type, bool FortranOrder, long[] Shape, int Length)
{
    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static NpyHeader Read(Stream stream)
    {
        Span<byte> start = stackalloc byte[12];
        start.Clear();
        stream.ReadExactly(start[..8]);
        if (!start.StartsWith(Magic) || start[6] is < 1 or > 3)
        {
            throw new InvalidDataException("it is not a NumPy array of format version 1, 2 or 3");
        }

        int prefix = start[6] == 1 ? 10 : 12;
        stream.ReadExactly(start[8..prefix]);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        Limits.Require(length, Limits.HeaderBytes, "header bytes");
        var bytes = new byte[length];
        stream.ReadExactly(bytes);

        string text = Encoding.Latin1.GetString(bytes);
        Match type = TypeEntry().Match(text), order = OrderEntry().Match(text), shape = ShapeEntry().Match(text);
        if (!type.Success || !order.Success || !shape.Success || !text.AsSpan().TrimEnd().EndsWith('}'))
        {
            throw new InvalidDataException("the NumPy header is damaged: it must give descr, fortran_order and shape");
        }

        return new NpyHeader(
            type.Groups[1].Success ? type.Groups[1].Value : null,
            order.Groups[1].Value == "True",
            [.. shape.Groups[1].Captures.Select(axis => long.Parse(axis.Value, CultureInfo.InvariantCulture))],
            prefix + bytes.Length);
    }

    /// <summary>Writes a version 1 header for row-major doubles, padded so that the data is 64-byte aligned.</summary>
    public static void Write(Stream stream, long[] shape, bool isComplex)
    {
        const int Prefix = 10, Alignment = 64;
        string type = (BitConverter.IsLittleEndian ? "<" : ">") + (isComplex ? "c16" : "f8");
        string axes = string.Join(", ", shape) + (shape.Length == 1 ? "," : "");
        string text = $"{{'descr': '{type}', 'fortran_order': False, 'shape': ({axes}), }}";
        int length = ((Prefix + text.Length + Alignment) / Alignment * Alignment) - Prefix;
        stream.Write([.. Magic, 1, 0, (byte)length, (byte)(length >> 8)]);
        stream.Write(Encoding.ASCII.GetBytes(text.PadRight(length - 1) + "\n"));
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*(?:['"]([^'"]{1,32})['"]|[\[(])""")]
    private static partial Regex TypeEntry();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderEntry();

    // Python 2 wrote long integers as 3L.
    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*([0-9]{1,18})L?\s*(?:,|(?=\))))*\s*\)""")]
    private static partial Regex ShapeEntry();
}
