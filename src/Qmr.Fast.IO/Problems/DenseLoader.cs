using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace Qmr.Fast.IO.Problems;

/// <summary>Streams a stack into packed storage, one block at a time.</summary>
internal sealed class DenseLoader(DenseBuilder builder, int count, int[] doubled)
{
    /// <summary>Interleaved values of this many matrices fill a cache line.</summary>
    public const int MatricesPerTask = 8;

    private const int FewestValuesToShare = 1 << 16;

    /// <param name="stack">The matrices.</param>
    /// <param name="field">The field of x.</param>
    /// <param name="doubled">The matrices whose skew parts follow the stack as further measurements.</param>
    /// <param name="threads">The most threads to use.</param>
    /// <param name="check">Sees the values on the way, if it has not yet.</param>
    public static Measurements Load(MatrixStack stack, Field field, int[] doubled, int threads, HermitianCheck? check)
    {
        HermitianCheck? pending = check is { IsPending: true } ? check : null;
        if (doubled.Length == 0 && stack.TryLoadDirectly(field, pending) is { } measurements)
        {
            return measurements;
        }

        using var builder = new DenseBuilder(stack.Count + doubled.Length, stack.Width, field);
        var loader = new DenseLoader(builder, stack.Count, doubled);
        if (stack.IsSparse)
        {
            foreach (MatrixEntry entry in stack.Entries)
            {
                builder.Add(entry.Matrix, entry.Row, entry.Column, entry.Value);
                loader.AddToTwin(entry);
            }
        }
        else
        {
            stack.ForEachBlock(block =>
            {
                pending?.Observe(block);
                loader.Store(block, threads);
            });
        }

        return builder.Build(threads);
    }

    private void Store(MatrixBlock block, int threads)
    {
        if (doubled.Length > 0)
        {
            block.ForEachNonZero(AddToTwin);
        }

        Place[] places = block.IsInterleaved ? InPackedOrder(block) : [];
        Action<int> store = block.IsInterleaved
            ? task => AddEntries(block, places, task)
            : task => SetMatrices(block, task);
        int tasks = (block.Matrices + MatricesPerTask - 1) / MatricesPerTask;
        if (threads > 1 && tasks > 1 && block.Parts.Length >= FewestValuesToShare)
        {
            Parallel.For(0, tasks, new ParallelOptions { MaxDegreeOfParallelism = threads }, store);
            return;
        }

        for (int task = 0; task < tasks; task++)
        {
            store(task);
        }
    }

    /// <summary>
    /// The block's entries in the order of the lower triangle they fold onto, so that memory is visited once.
    /// </summary>
    private static Place[] InPackedOrder(MatrixBlock block)
    {
        var places = new Place[block.Entries];
        var keys = new long[block.Entries];
        for (int entry = 0; entry < places.Length; entry++)
        {
            (int row, int column) = block.Position(entry);
            places[entry] = new(entry, row, column);
            keys[entry] = ((long)Math.Max(row, column) * block.Width) + Math.Min(row, column);
        }

        Array.Sort(keys, places);
        return places;
    }

    private void AddEntries(MatrixBlock block, Place[] places, int task)
    {
        (int first, int end) = MatricesOf(block, task);
        int parts = block.PartsPerValue, run = (end - first) * parts;

        // Entries lie a page or more apart; a loop that only gathers them can have many loads in flight.
        double[] tile = ArrayPool<double>.Shared.Rent(places.Length * run);
        for (int i = 0; i < places.Length; i++)
        {
            block.Buffer.AsSpan(((places[i].Entry * block.Matrices) + first) * parts, run).CopyTo(tile.AsSpan(i * run));
        }

        for (int matrix = first; matrix < end; matrix++)
        {
            int at = (matrix - first) * parts;
            foreach ((_, int row, int column) in places)
            {
                builder.Add(matrix, row, column, new Complex(tile[at], parts == 2 ? tile[at + 1] : 0));
                at += run;
            }
        }

        ArrayPool<double>.Shared.Return(tile);
    }

    private void SetMatrices(MatrixBlock block, int task)
    {
        (int first, int end) = MatricesOf(block, task);
        for (int matrix = first; matrix < end; matrix++)
        {
            Span<double> parts = block.Matrix(matrix);
            if (!block.IsComplex)
            {
                // A real matrix and its transpose have one symmetric part.
                builder.Set(
                    block.FirstMatrix + matrix, ((ReadOnlySpan<double>)parts).AsSpan2D(block.Height, block.Width));
                continue;
            }

            // Stored by columns it reads as Aᵀ; conjugated, that is Aᴴ, which has the Hermitian part of A.
            for (int i = 1; block.IsColumnMajor && i < parts.Length; i += 2)
            {
                parts[i] = -parts[i];
            }

            ReadOnlySpan<Complex> values = MemoryMarshal.Cast<double, Complex>(parts);
            builder.Set(block.FirstMatrix + matrix, values.AsSpan2D(block.Height, block.Width));
        }
    }

    private void AddToTwin(MatrixEntry entry)
    {
        if (entry.Twin(count, doubled) is { } twin)
        {
            builder.Add(twin.Matrix, twin.Row, twin.Column, twin.Value);
        }
    }

    private static (int First, int End) MatricesOf(MatrixBlock block, int task) =>
        (task * MatricesPerTask, Math.Min(block.Matrices, (task + 1) * MatricesPerTask));

    private readonly record struct Place(int Entry, int Row, int Column);
}
