using System.Numerics;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.IO.NumPy;

/// <summary>The archives of scipy.sparse.save_npz, in each of its five layouts.</summary>
internal sealed class ScipySparse(List<DataArray> members, long[] shape, DataArray data)
{
    /// <summary>The matrix, or null if these are just arrays of which one is called "format".</summary>
    public static DataArray? Read(string path, string format, List<DataArray> members)
    {
        if (format is not ("csr" or "csc" or "coo" or "bsr" or "dia") ||
            members.Find(member => member.Name == "shape") is not { } lengths ||
            members.Find(member => member.Name == "data") is not { } data)
        {
            return null;
        }

        data.RequireNumeric();
        Limits.RequireAxes(lengths.Count);
        long[] shape = [.. lengths.ReadReal().Select(length => SparseLayout.Index(length, Limits.Elements))];
        if (shape.Length is not (1 or 2))
        {
            throw new InvalidDataException(
                $"it is a sparse array of {shape.Length} axes; reshape it to a matrix, one flattened matrix a row");
        }

        var matrix = new ScipySparse(members, shape.Length == 1 ? [1, shape[0]] : shape, data);
        return matrix.ToArray(path, format);
    }

    private DataArray ToArray(string path, string format) => new(path, "", ArrayKind.Sparse, data.ElementType, shape)
    {
        EntryReader = format switch
        {
            "csc" => () => SparseLayout.FromColumns(shape, Member("indices"), Member("indptr"), data),
            "csr" => () => Blocks(1, 1),
            "bsr" => () => data.Shape is [_, > 0, > 0] ? Blocks(data.Shape[1], data.Shape[2]) : throw Lacks("blocks"),
            "coo" => Coordinates,
            _ => Diagonals,
        },
    };

    private static InvalidDataException Lacks(string what) => new($"the sparse matrix lacks its {what}");

    private DataArray Member(string name) => members.Find(member => member.Name == name) ?? throw Lacks(name);

    private ArrayEntry[] Blocks(long height, long width)
    {
        double[] blockColumns = Member("indices").ReadReal();
        Complex[] values = data.ReadComplex();
        long size = height * width;
        List<long> blockRows = SparseLayout.LineOfEachEntry(
            Member("indptr"), shape[0] / height, Math.Min(blockColumns.Length, values.Length / size));
        ArrayEntry[] entries = SparseLayout.Allocate(blockRows.Count * size);
        for (int i = 0; i < entries.Length; i++)
        {
            (long block, long within) = Math.DivRem(i, size);
            long left = SparseLayout.Index(blockColumns[block], shape[1] / width) * width;
            entries[i] = new((blockRows[(int)block] * height) + (within / width), left + (within % width), values[i]);
        }

        return entries;
    }

    private ArrayEntry[] Coordinates()
    {
        Complex[] values = data.ReadComplex();
        int count = values.Length;

        // One array of axes × entries, or one array an axis. A vector has no row indices.
        double[] indices = members.Exists(member => member.Name == "coords")
            ? Member("coords").ReadReal()
            : [.. Member("row").ReadReal(), .. Member("col").ReadReal()];
        bool hasRows = indices.Length == 2L * count;
        SparseLayout.Require(hasRows || (shape[0] == 1 && indices.Length == count));
        ArrayEntry[] entries = SparseLayout.Allocate(count);
        for (int i = 0; i < count; i++)
        {
            long row = hasRows ? SparseLayout.Index(indices[i], shape[0]) : 0;
            entries[i] = new(row, SparseLayout.Index(indices[hasRows ? count + i : i], shape[1]), values[i]);
        }

        return entries;
    }

    /// <summary>data[k, j] lies in column j, on the diagonal offsets[k] above the main one.</summary>
    private ArrayEntry[] Diagonals()
    {
        double[] offsets = Member("offsets").ReadReal();
        SparseLayout.Require(data.Shape.Count == 2 && data.Shape[0] == offsets.Length);
        Complex[] values = data.ReadComplex();
        ArrayEntry[] entries = SparseLayout.Allocate(values.Length);
        int count = 0;
        for (int i = 0; i < values.Length; i++)
        {
            (long diagonal, long column) = Math.DivRem(i, data.Shape[1]);
            double row = column - offsets[diagonal];
            if (row >= 0 && row < shape[0] && column < shape[1] && values[i] != 0)
            {
                entries[count++] = new((long)row, column, values[i]);
            }
        }

        return entries[..count];
    }
}
