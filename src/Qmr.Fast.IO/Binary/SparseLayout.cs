using System.Numerics;

namespace Qmr.Fast.IO.Binary;

/// <summary>Turns the index arrays of sparse formats into checked entries.</summary>
internal static class SparseLayout
{
    public static ArrayEntry[] Allocate(long count) => new ArrayEntry[Limits.RequireMemory(count, 32)];

    /// <summary>A copy that the caller may change.</summary>
    public static ArrayEntry[] Copy(List<ArrayEntry> entries)
    {
        ArrayEntry[] copy = Allocate(entries.Count);
        entries.CopyTo(copy);
        return copy;
    }

    /// <summary>An index from 0, which must be a whole number below <paramref name="length"/>.</summary>
    public static long Index(double value, long length) => value >= 0 && value < length && double.IsInteger(value)
        ? (long)value
        : throw new InvalidDataException(FormattableString.Invariant(
            $"the sparse index {value} is outside 0 to {length - 1}; the file is damaged"));

    /// <summary>
    /// Visits compressed rows or columns: line k holds the entries from starts[k] up to starts[k + 1]. The starts are
    /// streamed, so that memory follows the entries and not the lines.
    /// </summary>
    /// <returns>The line of each entry in use, which may be fewer than <paramref name="capacity"/>.</returns>
    public static List<long> LineOfEachEntry(DataArray starts, long lines, long capacity)
    {
        Require(starts.Count == lines + 1);
        using ValueReader reader = starts.OpenValues();
        _ = Limits.RequireMemory(capacity, 64);
        var result = new List<long>();
        var buffer = new double[Math.Min(lines + 1, 4096)];
        for (long line = -1; line < lines;)
        {
            Span<double> ends = buffer.AsSpan(0, (int)Math.Min(buffer.Length, lines - line));
            reader.Read(ends);
            foreach (double value in ends)
            {
                long end = Index(value, capacity + 1);
                if (end < result.Count || (line < 0 && end != 0))
                {
                    throw new InvalidDataException("the sparse offsets do not rise from 0; the file is damaged");
                }

                while (result.Count < end)
                {
                    result.Add(line);
                }

                line++;
            }
        }

        return result;
    }

    /// <summary>The entries of a matrix in compressed columns, from three vectors.</summary>
    public static ArrayEntry[] FromColumns(
        IReadOnlyList<long> shape, DataArray rows, DataArray starts, DataArray values)
    {
        double[] rowIndices = rows.ReadReal();
        List<long> columns = LineOfEachEntry(starts, shape[1], Math.Min(rows.Count, values.Count));
        Complex[] numbers = values.ReadComplex();
        ArrayEntry[] entries = Allocate(columns.Count);
        for (int i = 0; i < entries.Length; i++)
        {
            entries[i] = new(Index(rowIndices[i], shape[0]), columns[i], numbers[i]);
        }

        return entries;
    }

    public static void Require(bool consistent)
    {
        if (!consistent)
        {
            throw new InvalidDataException("the parts of the sparse matrix do not fit together; the file is damaged");
        }
    }
}
