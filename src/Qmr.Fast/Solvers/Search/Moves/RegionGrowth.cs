using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>
/// Maximum adjacency order: grows a region from a seed, always by the node most strongly joined to it. So it fills all
/// that is firmly joined before it crosses a weak link, and the weak cuts are among its stages.
/// </summary>
internal sealed class RegionGrowth(int size, Arena arena)
{
    private const int Taken = -1;

    // A binary heap of the nodes outside the region, by the strength of their edges into it.
    private readonly AlignedArray<int> _heap = arena.Array<int>(size);
    private readonly AlignedArray<int> _places = arena.Array<int>(size);
    private readonly AlignedArray<double> _attachments = arena.Vector(size);
    private int _count;

    /// <summary>The nodes, as they joined the region.</summary>
    public AlignedArray<int> Order { get; } = arena.Array<int>(size);

    /// <summary>Entry k is the strength of the edges that leave the first k + 1 nodes.</summary>
    public AlignedArray<double> Cuts { get; } = arena.Vector(size);

    /// <summary>An edge's strength is its weight times the firmness of both its ends.</summary>
    public void Grow(Couplings graph, ReadOnlySpan<double> firmness, int seed)
    {
        for (int place = 0; place < size; place++)
        {
            int node = (seed + place) % size;
            (_heap[place], _places[node], _attachments[node]) = (node, place, 0);
        }

        _count = size;
        double cut = 0;
        for (int k = 0; k < size; k++)
        {
            int node = Order[k] = TakeStrongest();
            cut -= _attachments[node];
            foreach ((int other, float weight) in graph[node])
            {
                if (_places[other] != Taken)
                {
                    double strength = weight * firmness[node] * firmness[other];
                    (cut, _attachments[other]) = (cut + strength, _attachments[other] + strength);
                    Raise(other);
                }
            }

            Cuts[k] = cut;
        }
    }

    private int TakeStrongest()
    {
        int strongest = _heap[0], node = _heap[--_count], place = 0;
        for (int child = 1; child < _count; child = (2 * place) + 1)
        {
            child += child + 1 < _count && _attachments[_heap[child + 1]] > _attachments[_heap[child]] ? 1 : 0;
            if (!(_attachments[_heap[child]] > _attachments[node]))
            {
                break;
            }

            Put(_heap[child], place);
            place = child;
        }

        Put(node, place);
        _places[strongest] = Taken;
        return strongest;
    }

    private void Raise(int node)
    {
        int place = _places[node];
        for (; place > 0 && _attachments[_heap[(place - 1) / 2]] < _attachments[node]; place = (place - 1) / 2)
        {
            Put(_heap[(place - 1) / 2], place);
        }

        Put(node, place);
    }

    private void Put(int node, int place) => (_heap[place], _places[node]) = (node, place);
}
