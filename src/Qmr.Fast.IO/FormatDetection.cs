using Qmr.Fast.IO.Binary;
using Qmr.Fast.IO.NumPy;

namespace Qmr.Fast.IO;

/// <summary>Picks the reader for a file.</summary>
internal static class FormatDetection
{
    public static (DataFormat, IReadOnlyList<DataArray>) Read(InputFile file, DataFileOptions options)
    {
        ReadOnlySpan<byte> start = file.Peek(0, 1024);
        if (start.StartsWith(NpyHeader.Magic))
        {
            return (DataFormat.Npy, [NpyReader.Read(file.Path, "", () => file.OpenAt(0), file.Length)]);
        }

        return start.StartsWith("PK"u8)
            ? (DataFormat.Npz, NpzReader.Read(file))
            : throw new InvalidDataException("it is not a NumPy file");
    }
}
