using System.Buffers;
using System.Runtime.InteropServices;

namespace Qmr.Fast.IO.Binary;

/// <summary>A sequence of doubles. A complex value is two: its real part, then its imaginary part.</summary>
internal abstract class ValueSource : IDisposable
{
    /// <summary>Values handled at a time: few enough to stay in the cache between reading and converting.</summary>
    public const int Piece = 1 << 15;

    public abstract void Read(Span<double> destination);

    /// <summary>Checks any checksum, once the last value is read.</summary>
    public virtual void Verify()
    {
    }

    public virtual void Dispose()
    {
    }
}

internal sealed class MemoryValues(ReadOnlyMemory<double> values) : ValueSource
{
    public override void Read(Span<double> destination)
    {
        values.Span[..destination.Length].CopyTo(destination);
        values = values[destination.Length..];
    }
}

/// <summary>Numbers stored one after another in a stream, which it owns.</summary>
internal sealed class StreamValues(Stream stream, NumberType type, bool bigEndian) : ValueSource
{
    public override void Read(Span<double> destination)
    {
        bool direct = type == NumberType.Float64 && bigEndian != BitConverter.IsLittleEndian;
        int size = type.Size();
        byte[] buffer = ArrayPool<byte>.Shared.Rent(direct ? 0 : Math.Min(destination.Length, Piece) * size);
        while (!destination.IsEmpty)
        {
            Span<double> piece = destination[..Math.Min(destination.Length, Piece)];
            Span<byte> bytes = direct ? MemoryMarshal.AsBytes(piece) : buffer.AsSpan(0, piece.Length * size);
            stream.ReadExactly(bytes);
            if (!direct)
            {
                type.Decode(bytes, bigEndian, piece);
            }

            destination = destination[piece.Length..];
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    public override void Verify() => (stream as ForwardStream)?.Verify();

    public override void Dispose()
    {
        stream.Dispose();
        base.Dispose();
    }
}
