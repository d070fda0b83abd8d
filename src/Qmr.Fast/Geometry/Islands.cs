using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Geometry;

/// <summary>
/// The groups of nodes that no entry of a measurement in use connects. Each has a phase of its own, which no
/// measurement sees. Leaving measurements out can split an island, so they follow the weights.
/// </summary>
internal sealed class Islands(IEntryPattern pattern, Arena arena)
{
    private readonly AlignedArray<bool> _isUsed = arena.Array<bool>(pattern.Count);
    private readonly AlignedArray<bool> _isMeasured = arena.Array<bool>(pattern.Dimension);
    private readonly AlignedArray<int> _parents = arena.Array<int>(pattern.Dimension);
    private readonly AlignedArray<int> _starts = arena.Array<int>(pattern.Dimension + 1);
    private readonly AlignedArray<int> _nodes = arena.Array<int>(pattern.Dimension);

    public int Count { get; private set; }

    /// <summary>The nodes of one island, ascending.</summary>
    public ReadOnlySpan<int> this[int island] => _nodes.Span[_starts[island].._starts[island + 1]];

    /// <summary>Finds the islands of the measurements whose scale is not zero, unless those are as last time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(ReadOnlySpan<double> scales)
    {
        bool changed = Count == 0;
        Span<bool> isUsed = _isUsed;
        for (int i = 0; i < scales.Length; i++)
        {
            changed |= isUsed[i] != (scales[i] != 0);
            isUsed[i] = scales[i] != 0;
        }

        if (changed)
        {
            Connect();
            Group();
        }
    }

    /// <summary>False for a lone node that no measurement in use touches.</summary>
    public bool IsMeasured(int island) => _isMeasured[this[island][0]];

    private void Connect()
    {
        _isMeasured.Span.Clear();
        for (int node = 0; node < _parents.Length; node++)
        {
            _parents[node] = node;
        }

        for (int k = 0; k < pattern.Entries; k++)
        {
            (int measurement, int row, int column) = pattern.Entry(k);
            if (_isUsed[measurement])
            {
                _isMeasured[row] = _isMeasured[column] = true;
                int first = Root(row), second = Root(column);
                _parents[Math.Max(first, second)] = Math.Min(first, second);
            }
        }
    }

    private int Root(int node)
    {
        Span<int> parents = _parents;
        while (parents[node] != node)
        {
            node = parents[node] = parents[parents[node]];
        }

        return node;
    }

    // A parent precedes its children, so one sweep replaces every parent by the number of its island.
    private void Group()
    {
        Span<int> labels = _parents, starts = _starts;
        starts.Clear();
        Count = 0;
        for (int node = 0; node < labels.Length; node++)
        {
            labels[node] = labels[node] == node ? Count++ : labels[labels[node]];
            starts[labels[node]]++;
        }

        for (int island = 0; island < Count; island++)
        {
            starts[island + 1] += starts[island];
        }

        for (int node = labels.Length - 1; node >= 0; node--)
        {
            _nodes[--starts[labels[node]]] = node;
        }
    }
}
