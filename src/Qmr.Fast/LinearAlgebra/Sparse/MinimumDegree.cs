namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>A fill-reducing order by approximate minimum degree, the method of Amestoy, Davis and Duff.</summary>
/// <remarks>
/// Eliminating a node joins its neighbours into a clique. The clique is kept as a list of members under the eliminated
/// node's number, never as edges, so the graph does not grow. Nodes that come to have the same neighbours are merged
/// into one of greater weight, and eliminated together.
/// </remarks>
internal sealed class MinimumDegree
{
    private const int None = -1;

    // A node's list holds both its cliques and the neighbours that no clique covers. It only ever shrinks.
    private readonly Groups _lists;
    private readonly int[] _lengths;
    private readonly int[]?[] _members;

    // Of a node, how many it stands for, or 0 once it is gone. Of a clique, the total weight of its members.
    private readonly int[] _weights;
    private readonly int[] _cliqueWeights;

    // Of a clique, the weight outside the newest clique. Of a node, the same summed over its list.
    private readonly int[] _outside;
    private readonly int[] _nextMerged;
    private readonly int[] _lastMerged;
    private readonly long[] _marks;
    private readonly int[] _front;
    private readonly long[] _hashes;
    private readonly DegreeQueue _queue;
    private readonly List<int> _order;
    private long _mark;
    private int _remaining;

    private MinimumDegree(Groups graph)
    {
        int size = graph.Count;
        _lists = graph with { Items = [.. graph.Items] };
        (_lengths, _weights, _cliqueWeights, _outside) = (new int[size], new int[size], new int[size], new int[size]);
        (_nextMerged, _lastMerged, _front) = (new int[size], new int[size], new int[size]);
        (_members, _marks, _hashes) = (new int[size][], new long[size], new long[size]);
        (_queue, _order) = (new DegreeQueue(size), new List<int>(size));
    }

    /// <summary>The nodes in the order to eliminate them.</summary>
    /// <param name="graph">Each node's neighbours: symmetric, without repeats or the node itself.</param>
    /// <param name="mostWork">The most products of two blocks that the factorisation may take.</param>
    /// <returns>Null, and early, if it would take more.</returns>
    public static int[]? Order(Groups graph, double mostWork = double.PositiveInfinity) =>
        new MinimumDegree(graph).Run(mostWork);

    private int[]? Run(double mostWork)
    {
        // Hubs would be rescanned at nearly every step, and belong at the end anyway.
        double hubDegree = 16 + (10 * Math.Sqrt(_lists.Count));
        List<int> hubs = [];
        for (int node = 0; node < _lists.Count; node++)
        {
            (_lengths[node], _nextMerged[node], _lastMerged[node]) = (_lists[node].Length, None, node);
            if (_lengths[node] > hubDegree)
            {
                hubs.Add(node);
                continue;
            }

            _weights[node] = 1;
            _remaining++;
            _queue.Add(node, _lengths[node]);
        }

        double work = 0;
        while (_remaining > 0 && work <= mostWork)
        {
            int pivot = _queue.TakeLeast(), before = _remaining;
            Eliminate(pivot);

            // Each node just eliminated updates a triangle of its clique and of those eliminated after it.
            double clique = _cliqueWeights[pivot] + hubs.Count, front = clique + (before - _remaining);
            work += ((front * front * front) - (clique * clique * clique)) / 6;
        }

        return work + (Math.Pow(hubs.Count, 3) / 6) <= mostWork ? [.. _order, .. hubs] : null;
    }

    private Span<int> ListOf(int node) => _lists.Items.AsSpan(_lists.Starts[node], _lengths[node]);

    private void Eliminate(int pivot)
    {
        Emit(pivot);
        Span<int> front = GatherFront(pivot);
        MeasureCliques(front);
        for (int k = 0; k < front.Length; k++)
        {
            _hashes[k] = ((long)Prune(front[k], pivot) << 32) | (uint)front[k];
        }

        MergeTwins(_hashes.AsSpan(0, front.Length));
        int count = 0, weight = 0;
        foreach (int node in front)
        {
            if (_weights[node] > 0 && _outside[node] == 0)
            {
                Emit(node);
            }
            else if (_weights[node] > 0)
            {
                front[count++] = node;
                weight += _weights[node];
            }
        }

        (_members[pivot], _cliqueWeights[pivot]) = (front[..count].ToArray(), weight);
        foreach (int node in front[..count])
        {
            int reach = Math.Min(_queue.LastDegree(node), _outside[node]) + weight;
            _queue.Add(node, Math.Min(reach, _remaining) - _weights[node]);
        }
    }

    private void Emit(int node)
    {
        _remaining -= _weights[node];
        _weights[node] = 0;
        for (int merged = node; merged != None; merged = _nextMerged[merged])
        {
            _order.Add(merged);
        }
    }

    // Marks and returns the pivot's neighbours. Its cliques all lie within the new one, and are dropped.
    private Span<int> GatherFront(int pivot)
    {
        int count = 0;
        _mark++;
        foreach (ref int item in ListOf(pivot))
        {
            foreach (int node in _members[item] is { } members ? members : new Span<int>(ref item))
            {
                if (_weights[node] > 0 && _marks[node] != _mark)
                {
                    _marks[node] = _mark;
                    _front[count++] = node;
                    _queue.Remove(node);
                }
            }

            _members[item] = null;
        }

        return _front.AsSpan(0, count);
    }

    private void MeasureCliques(ReadOnlySpan<int> front)
    {
        foreach (int node in front)
        {
            foreach (int item in ListOf(node))
            {
                if (_members[item] is not null)
                {
                    _outside[item] = (_marks[item] == _mark ? _outside[item] : _cliqueWeights[item]) - _weights[node];
                    _marks[item] = _mark;
                }
            }
        }
    }

    // Replaces all that the new clique covers, which is at least one item, by that clique. Returns a hash of the list.
    private int Prune(int node, int pivot)
    {
        Span<int> list = ListOf(node);
        int count = 0, hash = 0;
        long outside = 0;
        foreach (int item in list)
        {
            int weight = _members[item] is not null ? _outside[item] : _marks[item] == _mark ? 0 : _weights[item];
            if (weight > 0)
            {
                list[count++] = item;
                (outside, hash) = (outside + weight, unchecked(hash + item));
            }
            else
            {
                _members[item] = null;
            }
        }

        list[count] = pivot;
        (_lengths[node], _outside[node]) = (count + 1, (int)Math.Min(outside, _lists.Count));
        return hash;
    }

    // Each key has a hash in its upper half and the node in its lower.
    private void MergeTwins(Span<long> keys)
    {
        keys.Sort();
        for (int a = 0; a < keys.Length; a++)
        {
            int node = (int)keys[a];
            for (int b = a + 1; _weights[node] > 0 && b < keys.Length && keys[b] >> 32 == keys[a] >> 32; b++)
            {
                int twin = (int)keys[b];
                if (_weights[twin] > 0 && HaveSameList(node, twin))
                {
                    (_weights[node], _weights[twin]) = (_weights[node] + _weights[twin], 0);
                    _nextMerged[_lastMerged[node]] = twin;
                    _lastMerged[node] = _lastMerged[twin];
                }
            }
        }
    }

    private bool HaveSameList(int node, int other)
    {
        _mark++;
        foreach (int item in ListOf(node))
        {
            _marks[item] = _mark;
        }

        foreach (int item in ListOf(other))
        {
            if (_marks[item] != _mark)
            {
                return false;
            }
        }

        return _lengths[node] == _lengths[other];
    }

    // One ring of nodes for each degree; the ring of degree d passes through the sentinel size + d.
    private sealed class DegreeQueue(int size)
    {
        private readonly int[] _next = [.. Enumerable.Range(0, 2 * size)];
        private readonly int[] _previous = [.. Enumerable.Range(0, 2 * size)];
        private readonly int[] _degrees = new int[size];
        private int _least;

        public int LastDegree(int node) => _degrees[node];

        public void Add(int node, int degree)
        {
            int sentinel = size + degree, first = _next[sentinel];
            (_next[node], _previous[node], _next[sentinel], _previous[first]) = (first, sentinel, node, node);
            (_degrees[node], _least) = (degree, Math.Min(_least, degree));
        }

        public void Remove(int node) =>
            (_next[_previous[node]], _previous[_next[node]]) = (_next[node], _previous[node]);

        public int TakeLeast()
        {
            while (_next[size + _least] >= size)
            {
                _least++;
            }

            int node = _next[size + _least];
            Remove(node);
            return node;
        }
    }
}
