namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>Lists of integers, one after another: list k is Items[Starts[k]..Starts[k + 1]].</summary>
internal readonly record struct Groups(int[] Starts, int[] Items)
{
    public int Count => Starts.Length - 1;

    public Span<int> this[int group] => Items.AsSpan(Starts[group], Starts[group + 1] - Starts[group]);

    /// <summary>A stable counting sort of the indices of <paramref name="keys"/>, each key below the count.</summary>
    /// <param name="keys">The group of each index.</param>
    /// <param name="count">The number of groups.</param>
    /// <param name="order">All the indices, in the order to keep within a group; null for ascending.</param>
    public static Groups ByKey(ReadOnlySpan<int> keys, int count, int[]? order = null)
    {
        int[] starts = new int[count + 1], items = new int[keys.Length];
        foreach (int key in keys)
        {
            starts[key]++;
        }

        for (int k = 0; k < count; k++)
        {
            starts[k + 1] += starts[k];
        }

        for (int k = keys.Length - 1; k >= 0; k--)
        {
            int item = order is null ? k : order[k];
            items[--starts[keys[item]]] = item;
        }

        return new Groups(starts, items);
    }
}
