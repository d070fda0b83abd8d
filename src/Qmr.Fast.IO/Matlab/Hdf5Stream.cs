using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>Streams the bytes of an HDF5 dataset in storage order, holding one slab of it at a time.</summary>
internal sealed class Hdf5Stream : ForwardStream, IReadingChunkCache
{
    private readonly Hdf5File _file;
    private readonly NativeDataset _dataset;
    private readonly int _size;
    private readonly long[] _lengths;
    private readonly long[]? _chunk;

    // A slab spans `thickness` indices of `axis`, one index of each axis before it, and the whole of each after it.
    private readonly int _axis;
    private readonly long _thickness;
    private readonly long[] _corner;
    private readonly byte[] _slab;
    private ReadOnlyMemory<byte> _unread;
    private Memory<byte> _lastChunk;
    private bool _finished;

    public Hdf5Stream(Hdf5File file, NativeDataset dataset)
    {
        _file = file;
        _dataset = dataset;
        _size = dataset.Type.Size;
        _lengths = CheckedLengths(file, dataset);
        _corner = new long[_lengths.Length];
        _finished = _lengths.Contains(0);
        long total = Limits.Count(_lengths) * _size, budget = 1 << 22;
        if (dataset.Layout.Class == H5DataLayoutClass.Chunked)
        {
            _chunk = Array.ConvertAll(dataset.Layout.Chunks, length => (long)length);
            Limits.RequireBytes(
                Limits.Count(_chunk) * _size, _chunk.Contains(0) ? -1 : file.Length * Limits.DeflateRatio);

            // A chunk is unpacked once for each slab that it meets, and it may run the whole length of the array.
            // Slabs of an eighth bound the repeats by a constant.
            budget = Math.Clamp(total / 8, 1 << 26, 1 << 30);
        }

        long step = total / Math.Max(_lengths[0], 1);
        while (step > budget)
        {
            step /= _lengths[++_axis];
        }

        _thickness = Math.Min(Math.Min(budget / Math.Max(step, 1), _lengths[_axis]), _chunk?[_axis] ?? long.MaxValue);
        _slab = new byte[Limits.RequireMemory(_thickness * step, 1)];
    }

    /// <summary>The index along the slowest axis at which the stream begins.</summary>
    public long First
    {
        init => _corner[0] = value;
    }

    /// <summary>The lengths of the axes, slowest first, once they are known to fit in the file.</summary>
    public static long[] CheckedLengths(Hdf5File file, NativeDataset dataset)
    {
        long[] lengths = [.. dataset.Space.Dimensions.Select(length => (long)length).DefaultIfEmpty(1)];
        if (dataset.Type.Size is not (1 or 2 or 4 or 8 or 16) ||
            dataset.Layout.Class == H5DataLayoutClass.VirtualStorage)
        {
            throw new InvalidDataException("it is stored in a way that MATLAB does not use; save it again from MATLAB");
        }

        int expansion = dataset.Layout.Class == H5DataLayoutClass.Chunked ? Limits.DeflateRatio : 1;
        Limits.RequireBytes(Limits.Count(lengths) * dataset.Type.Size, file.Length * expansion);
        return lengths;
    }

    public override int Read(Span<byte> buffer)
    {
        if (_unread.IsEmpty && !_finished)
        {
            _unread = NextSlab();
        }

        int count = Math.Min(buffer.Length, _unread.Length);
        _unread.Span[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    /// <summary>
    /// Catches the chunk that PureHDF unpacks, which is far quicker to copy from than to select from.
    /// </summary>
    Memory<byte> IReadingChunkCache.GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader) =>
        _lastChunk = chunkReader();

    /// <summary>Steps through a box in row-major order, over its first <paramref name="axes"/> axes.</summary>
    private static bool Advance(long[] index, long[] from, long[] to, int axes)
    {
        for (int k = axes - 1; k >= 0; k--)
        {
            if (++index[k] < to[k])
            {
                return true;
            }

            index[k] = from[k];
        }

        return false;
    }

    private static long[] Each(long[] values, Func<long, int, long> map) => [.. values.Select(map)];

    private Memory<byte> NextSlab()
    {
        long[] extent =
            Each(_lengths,
                (length, k) => k < _axis ? 1 : k > _axis ? length : Math.Min(_thickness, length - _corner[k]));
        Memory<byte> bytes = _slab.AsMemory(0, (int)(Limits.Count(extent) * _size));
        if (_chunk is null)
        {
            Select(_corner, extent, bytes);
        }
        else
        {
            long[] first = Each(_corner, (start, k) => start / _chunk[k]);
            long[] last = Each(_corner, (start, k) => ((start + extent[k] - 1) / _chunk[k]) + 1);
            long[] index = [.. first];
            do
            {
                CopyChunk(Each(index, (i, k) => i * _chunk[k]), _chunk, extent);
            }
            while (Advance(index, first, last, index.Length));
        }

        _corner[_axis] += extent[_axis] - 1;
        _finished = !Advance(_corner, new long[_corner.Length], _lengths, _axis + 1);
        return bytes;
    }

    /// <summary>Copies the part of one chunk that lies in the slab, a run of the last axis at a time.</summary>
    private void CopyChunk(long[] origin, long[] chunkLengths, long[] extent)
    {
        Select(origin, Each(origin, (_, _) => 1), new byte[_size]);
        Limits.RequireBytes(Limits.Count(chunkLengths) * _size, _lastChunk.Length);
        long[] from = Each(origin, (start, k) => Math.Max(start, _corner[k]));
        long[] to = Each(origin, (start, k) => Math.Min(start + chunkLengths[k], _corner[k] + extent[k]));
        long[] index = [.. from];
        ReadOnlySpan<byte> stored = _lastChunk.Span;
        do
        {
            long source = 0, target = 0;
            for (int k = 0; k < index.Length; k++)
            {
                source = (source * chunkLengths[k]) + index[k] - origin[k];
                target = (target * extent[k]) + index[k] - _corner[k];
            }

            stored.Slice((int)(source * _size), (int)(to[^1] - from[^1]) * _size)
                .CopyTo(_slab.AsSpan((int)(target * _size)));
        }
        while (Advance(index, from, to, index.Length - 1));
    }

    private void Select(long[] start, long[] extent, Memory<byte> bytes) => _ = _file.Guard(() =>
    {
        HyperslabSelection? box = _dataset.Space.Rank == 0 ? null : new(
            start.Length, Array.ConvertAll(start, i => (ulong)i), Array.ConvertAll(extent, length => (ulong)length));

        // Each type here has its entries in build/PureHDF.rd.xml.
        return _size switch
        {
            1 => Select<byte>(box, bytes.Span),
            2 => Select<ushort>(box, bytes.Span),
            4 => Select<uint>(box, bytes.Span),
            8 => Select<ulong>(box, bytes.Span),
            _ => Select<UInt128>(box, bytes.Span),
        };
    });

    private int Select<T>(Selection? box, Span<byte> bytes)
        where T : unmanaged
    {
        _dataset.Read(new H5DatasetAccess(ChunkCache: this), MemoryMarshal.Cast<byte, T>(bytes), box);
        return bytes.Length;
    }
}
