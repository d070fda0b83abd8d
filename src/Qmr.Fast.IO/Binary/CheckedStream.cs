using System.Buffers;
using System.IO.Hashing;

namespace Qmr.Fast.IO.Binary;

/// <summary>Unpacked data whose length, and perhaps CRC-32, the archive states.</summary>
internal sealed class CheckedStream(Stream unpacked, long length, uint? expectedCrc = null) : ForwardStream
{
    private readonly Crc32? _crc = expectedCrc is null ? null : new();

    /// <summary>The bytes read so far.</summary>
    public long Offset { get; private set; }

    public override int Read(Span<byte> buffer)
    {
        int count;
        try
        {
            count = unpacked.Read(buffer);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException("the compressed data is damaged", error);
        }

        _crc?.Append(buffer[..count]);
        Offset += count;
        return count;
    }

    public void SkipTo(long offset)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(1 << 16);
        while (Offset < offset)
        {
            ReadExactly(buffer, 0, (int)Math.Min(buffer.Length, offset - Offset));
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    public override void Verify()
    {
        SkipTo(length);

        // Asking for one byte more makes zlib reach and check its own checksum.
        if (Read(stackalloc byte[1]) != 0 || _crc?.GetCurrentHashAsUInt32() != expectedCrc)
        {
            throw new InvalidDataException("the data does not match its checksum; the file is damaged");
        }
    }

    protected override void Dispose(bool disposing)
    {
        unpacked.Dispose();
        base.Dispose(disposing);
    }
}
