using System.IO.Compression;

namespace Qmr.Fast.IO.Binary;

/// <summary>
/// Unpacks gzip, refusing a truncated file. <see cref="GZipStream"/> ends quietly when its input does, so a known
/// member is appended to the input: it comes out intact only if everything before it was complete.
/// </summary>
internal static class Gzip
{
    private static ReadOnlySpan<byte> Marker => "the end of the gzipped input"u8;

    public static void Unpack(Stream packed, Stream destination)
    {
        using var input = new MarkedInput(packed);
        using var unpacked = new CheckedStream(new GZipStream(input, CompressionMode.Decompress), long.MaxValue);
        unpacked.CopyTo(destination);
        if (!input.ReachedMarker)
        {
            // Padding after the last member stopped the decoder, which had checked that member.
            return;
        }

        Span<byte> last = stackalloc byte[Marker.Length];
        destination.Position = Math.Max(0, destination.Length - last.Length);
        destination.ReadExactly(last);
        if (!last.SequenceEqual(Marker))
        {
            throw new EndOfStreamException();
        }

        destination.SetLength(destination.Length - last.Length);
    }

    private sealed class MarkedInput(Stream packed) : ForwardStream
    {
        private MemoryStream? _marker;

        public bool ReachedMarker => _marker is not null;

        public override int Read(Span<byte> buffer)
        {
            int count = packed.Read(buffer);
            if (count > 0 || buffer.IsEmpty)
            {
                return count;
            }

            if (_marker is null)
            {
                _marker = new MemoryStream();
                using (var packer = new GZipStream(_marker, CompressionLevel.Fastest, leaveOpen: true))
                {
                    packer.Write(Marker);
                }

                _marker.Position = 0;
            }

            return _marker.Read(buffer);
        }

        protected override void Dispose(bool disposing)
        {
            _marker?.Dispose();
            base.Dispose(disposing);
        }
    }
}
