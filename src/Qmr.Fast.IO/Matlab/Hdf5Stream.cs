using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.Matlab;

/// <summary>Streams the bytes of an HDF5 dataset in storage order, holding one slab of it at a time.</summary>
internal sealed class Hdf5Stream : ForwardStream, IReadingChunkCache
{
    private readonly Hdf5File file;
    private readonly NativeDataset dataset;
    private readonly int size;
    private readonly long[] lengths;
    private readonly long[]? chunk;

    // A slab spans `thickness` indices of `axis`, one index of each axis before it, and the whole of each after it.
    private readonly int axis;
    private readonly long thickness;
    private readonly long[] corner;
    private readonly byte[] slab;
    private ReadOnlyMemory<byte> unread;
    private Memory<byte> lastChunk;
    private bool finished;

    public Hdf5Stream(Hdf5File file, NativeDataset dataset)
    {
        this.file = file;
        this.dataset = dataset;
        size = dataset.Type.Size;
        lengths = CheckedLengths(file, dataset);
        corner = new long[lengths.Length];
        finished = lengths.Contains(0);
        long total = Limits.Count(lengths) * size, budget = 1 << 22;
        if (dataset.Layout.Class == H5DataLayoutClass.Chunked)
        {
            chunk = Array.ConvertAll(dataset.Layout.Chunks, length => (long)length);
            Limits.RequireBytes(Limits.Count(chunk) * size, chunk.Contains(0) ? -1 : file.Length * Limits.DeflateRatio);

            // A chunk is unpacked once for each slab that it meets, and it may run the whole length of the array.
            // Slabs of an eighth bound the repeats by a constant.
            budget = Math.Clamp(total / 8, 1 << 26, 1 << 30);
        }

        long step = total / Math.Max(lengths[0], 1);
        while (step > budget)
        {
            step /= lengths[++axis];
        }

        thickness = Math.Min(Math.Min(budget / Math.Max(step, 1), lengths[axis]), chunk?[axis] ?? long.MaxValue);
        slab = new byte[Limits.RequireMemory(thickness * step, 1)];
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
        if (unread.IsEmpty && !finished)
        {
            unread = NextSlab();
        }

        int count = Math.Min(buffer.Length, unread.Length);
        unread.Span[..count].CopyTo(buffer);
        unread = unread[count..];
        return count;
    }

    /// <summary>
    /// Catches the chunk that PureHDF unpacks, which is far quicker to copy from than to select from.
    /// </summary>
    Memory<byte> IReadingChunkCache.GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader) =>
        lastChunk = chunkReader();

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
            Each(lengths, (length, k) => k < axis ? 1 : k > axis ? length : Math.Min(thickness, length - corner[k]));
        Memory<byte> bytes = slab.AsMemory(0, (int)(Limits.Count(extent) * size));
        if (chunk is null)
        {
            Select(corner, extent, bytes);
        }
        else
        {
            long[] first = Each(corner, (start, k) => start / chunk[k]);
            long[] last = Each(corner, (start, k) => ((start + extent[k] - 1) / chunk[k]) + 1);
            long[] index = [.. first];
            do
            {
                CopyChunk(Each(index, (i, k) => i * chunk[k]), chunk, extent);
            }
            while (Advance(index, first, last, index.Length));
        }

        corner[axis] += extent[axis] - 1;
        finished = !Advance(corner, new long[corner.Length], lengths, axis + 1);
        return bytes;
    }

    /// <summary>Copies the part of one chunk that lies in the slab, a run of the last axis at a time.</summary>
    private void CopyChunk(long[] origin, long[] chunkLengths, long[] extent)
    {
        Select(origin, Each(origin, (_, _) => 1), new byte[size]);
        Limits.RequireBytes(Limits.Count(chunkLengths) * size, lastChunk.Length);
        long[] from = Each(origin, (start, k) => Math.Max(start, corner[k]));
        long[] to = Each(origin, (start, k) => Math.Min(start + chunkLengths[k], corner[k] + extent[k]));
        long[] index = [.. from];
        ReadOnlySpan<byte> stored = lastChunk.Span;
        do
        {
            long source = 0, target = 0;
            for (int k = 0; k < index.Length; k++)
            {
                source = (source * chunkLengths[k]) + index[k] - origin[k];
                target = (target * extent[k]) + index[k] - corner[k];
            }

            stored.Slice((int)(source * size), (int)(to[^1] - from[^1]) * size)
                .CopyTo(slab.AsSpan((int)(target * size)));
        }
        while (Advance(index, from, to, index.Length - 1));
    }

    private void Select(long[] start, long[] extent, Memory<byte> bytes) => _ = file.Guard(() =>
    {
        HyperslabSelection? box = dataset.Space.Rank == 0 ? null : new(
            start.Length, Array.ConvertAll(start, i => (ulong)i), Array.ConvertAll(extent, length => (ulong)length));

        // Each type here has its entries in build/PureHDF.rd.xml.
        return size switch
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
        dataset.Read(new H5DatasetAccess(ChunkCache: this), MemoryMarshal.Cast<byte, T>(bytes), box);
        return bytes.Length;
    }
}
