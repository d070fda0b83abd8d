using System.IO.Compression;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>
/// Gives access by offset to the compressed variables of a file without holding them in memory. Deflate only runs
/// forwards, so a few idle decoders are kept where they stopped; reading cells in order then takes linear time.
/// </summary>
internal sealed class Inflater(InputFile file) : IDisposable
{
    private const int IdleLimit = 6;
    private readonly List<(Variable Owner, CheckedStream Decoder)> _idle = [];

    /// <summary>The <paramref name="length"/> bytes that the zlib data from start to end unpacks to.</summary>
    public IByteSource Unpack(long start, long end, long length) => new Variable(this, () => Open(start, end, length));

    public CheckedStream Open(long start, long end, long length) =>
        new(new ZLibStream(file.OpenAt(start, end), CompressionMode.Decompress), length);

    public void Dispose()
    {
        _idle.ForEach(entry => entry.Decoder.Dispose());
        _idle.Clear();
    }

    private CheckedStream? Take(Variable owner, long offset)
    {
        CheckedStream? nearest = null;
        foreach ((Variable candidate, CheckedStream decoder) in _idle)
        {
            if (candidate == owner && decoder.Offset <= offset && decoder.Offset > (nearest?.Offset ?? -1))
            {
                nearest = decoder;
            }
        }

        _idle.Remove((owner, nearest!));
        return nearest;
    }

    private void Keep(Variable owner, CheckedStream decoder)
    {
        _idle.Add((owner, decoder));
        if (_idle.Count > IdleLimit)
        {
            _idle[0].Decoder.Dispose();
            _idle.RemoveAt(0);
        }
    }

    private sealed class Variable(Inflater pool, Func<CheckedStream> open) : IByteSource
    {
        public bool IsVerified { get; set; }

        public Stream OpenAt(long offset) => new Lease(pool, this, pool.Take(this, offset) ?? open(), offset);
    }

    private sealed class Lease(Inflater pool, Variable owner, CheckedStream decoder, long start) : ForwardStream
    {
        private bool _reusable = true;

        public override int Read(Span<byte> buffer)
        {
            _reusable = false;
            decoder.SkipTo(start);
            int count = decoder.Read(buffer);
            _reusable = true;
            return count;
        }

        public override void Verify()
        {
            if (!owner.IsVerified)
            {
                _reusable = false;
                decoder.Verify();
                owner.IsVerified = true;
            }
        }

        protected override void Dispose(bool disposing)
        {
            if (_reusable)
            {
                pool.Keep(owner, decoder);
            }
            else
            {
                decoder.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}
