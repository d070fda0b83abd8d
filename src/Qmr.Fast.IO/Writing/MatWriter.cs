using System.Runtime.InteropServices;
using System.Text;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Writing;

/// <summary>Writes an uncompressed level 5 MAT-file, as MATLAB's save -v6 does. A vector becomes a column.</summary>
internal static class MatWriter
{
    private const int Int8 = 1, Int32 = 5, UInt32 = 6, Double = 9, Matrix = 14;
    private const int DoubleClass = 6, ComplexFlag = 0x800;
    private const int TagBytes = 8;

    /// <summary>Why MATLAB could not load this array from such a file, if it could not.</summary>
    public static string? Refusal(OutputArray array)
    {
        const int LongestName = 63, RoomForHeaders = 1024;
        if (array.Name.Length > LongestName || !char.IsAsciiLetter(array.Name[0]) ||
            !array.Name.All(c => char.IsAsciiLetterOrDigit(c) || c == '_'))
        {
            return $"'{array.Name}' is not a name that MATLAB allows";
        }

        return (double)array.Slices * Math.Max(array.SliceParts, 1) * sizeof(double) > int.MaxValue - RoomForHeaders
            ? $"{array.Name} is larger than the 2 GB that a variable of this format holds; use .npz"
            : null;
    }

    public static void Write(Stream stream, IReadOnlyList<OutputArray> arrays)
    {
        const short Version = 0x0100, ByteOrderMark = ('M' << 8) | 'I';
        stream.Write(Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by Qmr.Fast".PadRight(116)));
        stream.Write(new byte[8]);
        stream.Write(MemoryMarshal.AsBytes([Version, ByteOrderMark]));
        foreach (OutputArray array in arrays)
        {
            WriteVariable(stream, array);
        }
    }

    private static void WriteVariable(Stream stream, OutputArray array)
    {
        int planes = array.IsComplex ? 2 : 1;
        int planeBytes = (int)(array.Slices * array.SliceParts / planes * sizeof(double));
        int[] shape = [.. array.Shape.Concat([1, 1]).Take(Math.Max(2, array.Shape.Length)).Select(axis => (int)axis)];

        using var header = new MemoryStream();
        WriteElement(header, UInt32, MemoryMarshal.AsBytes([DoubleClass | (array.IsComplex ? ComplexFlag : 0), 0]));
        WriteElement(header, Int32, MemoryMarshal.AsBytes(shape.AsSpan()));
        WriteElement(header, Int8, Encoding.ASCII.GetBytes(array.Name));
        WriteTag(stream, Matrix, (int)header.Length + (planes * (TagBytes + planeBytes)));
        header.WriteTo(stream);

        var starts = new long[planes];
        for (int plane = 0; plane < planes; plane++)
        {
            WriteTag(stream, Double, planeBytes);
            starts[plane] = stream.Position;
            stream.Position += planeBytes;
        }

        array.ForEachBlock(1 << 26, (first, block) => WriteTransposed(stream, array, starts, first, block));
        stream.Position = starts[^1] + planeBytes;
    }

    /// <summary>
    /// The first axis is fastest in the file, so each element of a slice gives one run across the block.
    /// </summary>
    private static void WriteTransposed(
        Stream stream, OutputArray array, long[] starts, long first, ReadOnlySpan<double> block)
    {
        var run = new double[block.Length / array.SliceParts];
        for (int plane = 0; plane < starts.Length; plane++)
        {
            var walk = new ColumnMajorWalk(array.Shape.Skip(1));
            for (long element = 0; element < array.SliceParts / starts.Length; element++)
            {
                int offset = ((int)walk.Next() * starts.Length) + plane;
                for (int i = 0; i < run.Length; i++)
                {
                    run[i] = block[(i * array.SliceParts) + offset];
                }

                // Setting the position flushes, even when it does not move.
                long position = starts[plane] + (((element * array.Slices) + first) * sizeof(double));
                if (stream.Position != position)
                {
                    stream.Position = position;
                }

                stream.Write(MemoryMarshal.AsBytes(run.AsSpan()));
            }
        }
    }

    private static void WriteTag(Stream stream, int type, int bytes) =>
        stream.Write(MemoryMarshal.AsBytes([type, bytes]));

    private static void WriteElement(Stream stream, int type, ReadOnlySpan<byte> data)
    {
        WriteTag(stream, type, data.Length);
        stream.Write(data);
        stream.Write(new byte[-data.Length & 7]);
    }
}
