using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO;

/// <summary>
/// Streams the values of a <see cref="DataArray"/> in storage order, in pieces of the caller's choosing. Checksums are
/// verified by the read that takes the last value, so read to the end before trusting any.
/// </summary>
public sealed class ValueReader : IDisposable
{
    private readonly DataArray _array;
    private ValueSource? _source;

    internal ValueReader(DataArray array, ValueSource source)
    {
        _array = array;
        _source = source;
        Remaining = array.Count;
    }

    /// <summary>The number of values not yet read.</summary>
    public long Remaining { get; private set; }

    /// <summary>Fills a span with the next values of a real array.</summary>
    /// <param name="destination">At most <see cref="Remaining"/> long.</param>
    /// <exception cref="DataFileException">The file is damaged, or the array is complex.</exception>
    public void Read(Span<double> destination)
    {
        if (_array.IsComplex)
        {
            throw _array.Fault("it is complex where real numbers are needed");
        }

        ReadParts(destination, destination.Length);
    }

    /// <summary>Fills a span with the next values of a real or complex array.</summary>
    /// <param name="destination">At most <see cref="Remaining"/> long.</param>
    /// <exception cref="DataFileException">The file is damaged.</exception>
    public void Read(Span<Complex> destination)
    {
        RequireRemaining(destination.Length);
        while (!destination.IsEmpty)
        {
            Span<Complex> piece = destination[..Math.Min(destination.Length, ValueSource.Piece)];
            Span<double> parts = MemoryMarshal.Cast<Complex, double>(piece);
            ReadParts(_array.IsComplex ? parts : parts[..piece.Length], piece.Length);
            for (int i = piece.Length - 1; i >= 0 && !_array.IsComplex; i--)
            {
                piece[i] = parts[i];
            }

            destination = destination[piece.Length..];
        }
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        _source?.Dispose();
        _source = null;
    }

    /// <summary>Passes over the next values, without reading them if the file allows.</summary>
    internal void Skip(long count) => ReadParts([], count);

    private void RequireRemaining(long count)
    {
        ObjectDisposedException.ThrowIf(_source is null, this);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Remaining, "destination");
    }

    private void ReadParts(Span<double> parts, long count)
    {
        RequireRemaining(count);
        try
        {
            if (parts.IsEmpty)
            {
                _source!.Skip(_array.IsComplex ? 2 * count : count);
            }
            else
            {
                _source!.Read(parts);
            }

            Remaining -= count;
            if (Remaining == 0 && count > 0)
            {
                _source.Verify();
            }
        }
        catch (Exception error) when (DataFileException.IsFileFault(error))
        {
            throw _array.Fault(error);
        }
    }
}
