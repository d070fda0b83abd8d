using System.Numerics;
using Qmr.Fast.LinearAlgebra.Sparse;

namespace Qmr.Fast.Grids.Model;

/// <summary>
/// A tree from the first source of each island, along the paths of least impedance. Buses in no tree have no supply.
/// </summary>
internal sealed class SpanningForest
{
    private readonly Network _network;

    public SpanningForest(Network network)
    {
        int count = network.Buses.Count;
        _network = network;
        (Feeds, Distances) = (new int[count], new double[count]);
        Array.Fill(Distances, double.PositiveInfinity);
        Terminals = Groups.ByKey([.. network.Terminals.Select(end => end.Bus < 0 ? count : end.Bus)], count + 1);
        foreach (Source source in network.Sources.Where(source => !IsSupplied(source.Bus)))
        {
            Trees.Add((source, Grow(source.Bus)));
        }
    }

    /// <summary>Each island's buses, every one after the bus that feeds it.</summary>
    public List<(Source Source, int[] Buses)> Trees { get; } = [];

    /// <summary>The terminals at each bus.</summary>
    public Groups Terminals { get; }

    /// <summary>The terminal whose far end each bus is, or <see cref="Network.None"/> for a root.</summary>
    public int[] Feeds { get; }

    /// <summary>The size of the impedance from each bus to its root.</summary>
    public double[] Distances { get; }

    public bool IsSupplied(int bus) => bus != Network.None && double.IsFinite(Distances[bus]);

    /// <summary>Whether these buses, an island's, are joined by a tree and nothing more.</summary>
    public bool IsRadial(int[] buses) =>
        buses.Sum(
            bus => Terminals[bus].ToArray().Select(k => _network.Terminals[k].Other).Distinct().Count(b => b != bus))
        == 2 * (buses.Length - 1);

    private int[] Grow(int root)
    {
        var order = new List<int>();
        var queue = new PriorityQueue<int, double>([(root, 0.0)]);
        (Feeds[root], Distances[root]) = (Network.None, 0);
        while (queue.TryDequeue(out int bus, out double distance))
        {
            if (distance > Distances[bus])
            {
                continue;
            }

            order.Add(bus);
            foreach (int k in Terminals[bus])
            {
                Terminal end = _network.Terminals[k];
                double further = distance + (1 / Complex.Abs(end.Mutual));
                if (further < Distances[end.Other])
                {
                    (Feeds[end.Other], Distances[end.Other]) = (k, further);
                    queue.Enqueue(end.Other, further);
                }
            }
        }

        return [.. order];
    }
}
