using System.Numerics;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>Hands over dense matrices one at a time, to be stored while they are still in the cache.</summary>
internal interface IDenseSource
{
    /// <summary>Writes one matrix. Workers call it at once, each for matrices of its own.</summary>
    void Pack(int measurement, PackedTriangle target, int worker);
}

/// <summary>Fills dense matrices from a source.</summary>
internal static unsafe class DenseFilling
{
    // Each thread needs a spare block; those stay within this share of the whole.
    private const int BlocksPerThread = 16;

    /// <summary>Stores every matrix, on at most so many threads.</summary>
    public static void Fill<TSource>(this DenseMatrices set, TSource source, int threads)
        where TSource : struct, IDenseSource, allows ref struct
    {
        using var workspace = new Workspace(Math.Clamp(set.Blocks / BlocksPerThread, 1, threads));
        double* spare = workspace.Arena.Allocate<double>(
            workspace.Team.Size * set.Layout.Length * DenseMatrices.Lanes, mustBeZero: false);
        bool hasFailed = false;
        workspace.Team.For(new Storing<TSource>(set, source, spare, &hasFailed), set.Blocks, set.PackedBytes);
        set.Finish();
    }

    /// <summary>Stores every matrix through a spare block, on this thread, and allocates nothing.</summary>
    public static void Refill<TSource>(this DenseMatrices set, TSource source, double* spare)
        where TSource : struct, IDenseSource, allows ref struct
    {
        for (int block = 0; block < set.Blocks; block++)
        {
            set.Store(block, ref source, spare, worker: 0);
        }

        set.Finish();
    }

    private ref struct Storing<TSource>(DenseMatrices set, TSource source, double* spare, bool* hasFailed) : IJob
        where TSource : struct, IDenseSource, allows ref struct
    {
        private TSource _source = source;

        public void Run(int item, int worker)
        {
            // A team runs every item, and only then passes a failure on.
            if (Volatile.Read(ref *hasFailed))
            {
                return;
            }

            try
            {
                set.Store(item, ref _source, spare + (worker * set.Layout.Length * DenseMatrices.Lanes), worker);
            }
            catch
            {
                Volatile.Write(ref *hasFailed, true);
                throw;
            }
        }
    }
}

/// <summary>The matrices that wait in a set's own buffer.</summary>
internal readonly struct StagedSource(DenseMatrices set) : IDenseSource
{
    public void Pack(int measurement, PackedTriangle target, int worker) =>
        set.Staging(measurement).CopyTo(target.Values);
}

/// <summary>Row-major matrices one after another in the caller's memory, with one or two reals to an entry.</summary>
internal readonly ref struct ArraySource<T> : IDenseSource
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<T> _values;
    private readonly int _dimension;
    private readonly int _parts;

    public ArraySource(ReadOnlySpan<T> values, int dimension, int parts)
    {
        _values = values;
        (_dimension, _parts) = (dimension, parts);
    }

    public void Pack(int measurement, PackedTriangle target, int worker)
    {
        int width = _dimension * _parts;
        if (!target.TryPack(_values[(measurement * _dimension * width)..].AsSpan2D(_dimension, width)))
        {
            RequireFinite();
        }
    }

    /// <summary>Throws for the first value that is not finite.</summary>
    public void RequireFinite()
    {
        if (Require.IndexOfNonFinite(_values) is >= 0 and int index)
        {
            Require.ThrowNotFinite("matrices", index / _parts, double.CreateTruncating(_values[index]));
        }
    }
}
