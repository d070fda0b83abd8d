using System.Buffers;
using System.Runtime.InteropServices;

namespace Qmr.Fast.IO.Binary;

/// <summary>A sequence of doubles. A complex value is two: its real part, then its imaginary part.</summary>
internal abstract class ValueSource : IDisposable
{
    /// <summary>Values handled at a time: few enough to stay in the cache between reading and converting.</summary>
    public const int Piece = 1 << 15;

    public abstract void Read(Span<double> destination);

    /// <summary>Passes over so many doubles; by reading them, unless the source can seek.</summary>
    public virtual void Skip(long count)
    {
        double[] unwanted = ArrayPool<double>.Shared.Rent(Piece);
        for (; count > 0; count -= Piece)
        {
            Read(unwanted.AsSpan(0, (int)Math.Min(count, Piece)));
        }

        ArrayPool<double>.Shared.Return(unwanted);
    }

    /// <summary>Checks any checksum, once the last value is read.</summary>
    public virtual void Verify()
    {
    }

    public virtual void Dispose()
    {
    }
}

internal sealed class ListValues(List<double> values) : ValueSource
{
    private int _position;

    /// <summary>A list of zeros, if it fits in memory.</summary>
    public static List<double> Zeros(long count)
    {
        var zeros = new List<double>(Limits.RequireMemory(count, sizeof(double)));
        CollectionsMarshal.SetCount(zeros, (int)count);
        return zeros;
    }

    public override void Read(Span<double> destination)
    {
        CollectionsMarshal.AsSpan(values).Slice(_position, destination.Length).CopyTo(destination);
        _position += destination.Length;
    }
}

/// <summary>Complex values whose real and imaginary parts are stored apart, as MATLAB stores them.</summary>
internal sealed class SplitValues(ValueSource real, ValueSource imaginary) : ValueSource
{
    public override void Read(Span<double> destination)
    {
        int count = destination.Length / 2;
        double[] plane = ArrayPool<double>.Shared.Rent(count);
        for (int part = 0; part < 2; part++)
        {
            (part == 0 ? real : imaginary).Read(plane.AsSpan(0, count));
            for (int i = 0; i < count; i++)
            {
                destination[(2 * i) + part] = plane[i];
            }
        }

        ArrayPool<double>.Shared.Return(plane);
    }

    public override void Skip(long count)
    {
        real.Skip(count / 2);
        imaginary.Skip(count / 2);
    }

    public override void Verify() => imaginary.Verify();

    public override void Dispose()
    {
        real.Dispose();
        imaginary.Dispose();
        base.Dispose();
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

    public override void Skip(long count)
    {
        if (stream.CanSeek)
        {
            stream.Seek(count * type.Size(), SeekOrigin.Current);
        }
        else
        {
            base.Skip(count);
        }
    }

    public override void Verify() => (stream as ForwardStream)?.Verify();

    public override void Dispose()
    {
        stream.Dispose();
        base.Dispose();
    }
}
