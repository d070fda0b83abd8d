using System.IO.Compression;
using System.Runtime.InteropServices;
using Qmr.Fast.IO.NumPy;

namespace Qmr.Fast.IO.Writing;

/// <summary>Writes what numpy.save and numpy.savez do.</summary>
internal static class NumPyWriter
{
    public static void WriteArray(Stream stream, OutputArray array)
    {
        NpyHeader.Write(stream, array.Shape, array.IsComplex);
        array.ForEachBlock(1 << 20, (_, block) => stream.Write(MemoryMarshal.AsBytes(block)));
    }

    public static void WriteArchive(Stream stream, IReadOnlyList<OutputArray> arrays)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        foreach (OutputArray array in arrays)
        {
            ZipArchiveEntry entry = archive.CreateEntry(array.Name + ".npy", CompressionLevel.NoCompression);

            // A fixed date, so that the same arrays give the same bytes.
            entry.LastWriteTime = new DateTimeOffset(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);
            using Stream member = entry.Open();
            WriteArray(member, array);
        }
    }
}
