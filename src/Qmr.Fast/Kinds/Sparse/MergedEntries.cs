using System.Globalization;
using System.Numerics;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Sparse;

/// <summary>The caller's entries, checked and summed into the lower triangle of each matrix's Hermitian part.</summary>
internal sealed class MergedEntries
{
    private readonly SparseEntry[] _entries;
    private readonly int _length;

    public MergedEntries(ReadOnlySpan<SparseEntry> entries, int count, int dimension, Field field)
    {
        (Count, Dimension, Field) = (count, dimension, field);
        Arena.EnsureFits((112.0 * entries.Length) + (32.0 * count) + (12.0 * dimension), "The sparse matrices");
        int[] measurements = new int[entries.Length], rows = new int[entries.Length], columns = new int[entries.Length];
        for (int k = 0; k < entries.Length; k++)
        {
            SparseEntry entry = entries[k];
            if (Fault(entry) is { } fault)
            {
                throw new ArgumentException(Describe(k, entry, fault), nameof(entries));
            }

            measurements[k] = entry.Measurement;
            (rows[k], columns[k]) = (Math.Max(entry.Row, entry.Column), Math.Min(entry.Row, entry.Column));
        }

        int[] order = Groups.ByKey(rows, dimension, Groups.ByKey(columns, dimension).Items).Items;
        order = Groups.ByKey(measurements, count, order).Items;
        _entries = GC.AllocateUninitializedArray<SparseEntry>(entries.Length);
        for (int next = 0; next < order.Length;)
        {
            int first = order[next], i = measurements[first], row = rows[first], column = columns[first];
            Complex sum = 0;
            for (; next < order.Length && order[next] is int k
                && measurements[k] == i && rows[k] == row && columns[k] == column; next++)
            {
                sum += Share(entries[k]);
            }

            if (!Complex.IsFinite(sum))
            {
                const string Overflow = "the entries at that position overflow when summed";
                throw new ArgumentException(Describe(first, entries[first], Overflow), nameof(entries));
            }

            _entries[_length] = new SparseEntry(i, row, column, sum);
            _length += sum == Complex.Zero ? 0 : 1;
        }
    }

    public int Count { get; }

    public int Dimension { get; }

    public Field Field { get; }

    /// <summary>The entries that are not zero, by measurement, then row, then column.</summary>
    public ReadOnlySpan<SparseEntry> Entries => _entries.AsSpan(0, _length);

    private static string Describe(int index, SparseEntry entry, string fault) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"entries[{index}] is at [{entry.Row}, {entry.Column}] of matrix {entry.Measurement}; {fault}.");

    private string? Fault(in SparseEntry entry) =>
        (uint)entry.Measurement >= (uint)Count ? $"matrices run from 0 to {Count - 1}"
        : Math.Max((uint)entry.Row, (uint)entry.Column) >= (uint)Dimension
            ? $"rows and columns run from 0 to {Dimension - 1}"
        : Complex.IsFinite(entry.Value) ? null : "its value is not finite";

    private Complex Share(in SparseEntry entry) =>
        entry.Row == entry.Column
            ? entry.Value.Real
            : new Complex(
                entry.Value.Real / 2,
                Field == Field.Real ? 0 : entry.Value.Imaginary / (entry.Row > entry.Column ? 2 : -2));
}
