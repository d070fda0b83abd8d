using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Model;

/// <summary>
/// The analysis that all snapshots share: the islands, their factors' patterns, and each meter's row.
/// </summary>
internal sealed class Layout
{
    // Enough to tell each current's direction, and small enough to be near any state.
    private const double LightLoadDrop = 0.02;

    // The current that a load of power factor 0.95 draws.
    private static readonly Complex LoadCurrent = Complex.FromPolarCoordinates(1, -Math.Acos(0.95));

    private readonly SpanningForest _forest;
    private readonly int[] _places;
    private readonly bool[] _isAngle;

    public Layout(Network network)
    {
        (Network, _forest, _places) = (network, new SpanningForest(network), new int[network.Buses.Count]);
        MeterRows = new int[network.Meters.Count];
        InjectionRows = new int[network.Buses.Count];
        Array.Fill(MeterRows, Network.None);
        Array.Fill(InjectionRows, Network.None);
        int[] buses = [.. network.Channels.Select(BusOf).Select(bus => bus < 0 ? _places.Length : bus)];
        Groups meters = Groups.ByKey(buses, _places.Length + 1);
        foreach ((Source source, int[] tree) in _forest.Trees)
        {
            Islands.Add(Build(source, tree, meters));
            FirstApplianceRow += Islands[^1].Rows;
        }

        _isAngle = new bool[Rows];
        Islands.ForEach(island => _isAngle.AsSpan(island.FirstRow + island.FirstAngleRow, island.Angles).Fill(true));

        for (int i = 0; i < MeterRows.Length; i++)
        {
            if (network.Channels[i] is { Quantity: Quantity.Appliance } channel && _forest.IsSupplied(BusOf(channel)))
            {
                MeterRows[i] = FirstApplianceRow + (2 * channel.Place) + channel.Part;
            }
        }
    }

    public Network Network { get; }

    public List<Island> Islands { get; } = [];

    /// <summary>The row that each meter reads, or <see cref="Network.None"/> where there is no supply.</summary>
    public int[] MeterRows { get; }

    /// <summary>The row of the P into each bus, or <see cref="Network.None"/> where there is no supply.</summary>
    public int[] InjectionRows { get; }

    /// <summary>After the islands' rows come P and Q of each appliance.</summary>
    public int FirstApplianceRow { get; }

    public int Rows => FirstApplianceRow + (2 * Network.Appliances.Count);

    /// <summary>a − b, for two values of a row; between angles, the shorter way round.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Difference(int row, double a, double b) =>
        _isAngle[row] ? a - b - (Math.Tau * Math.Round((a - b) / Math.Tau)) : a - b;

    private int BusOf(Channel channel) =>
        channel.IsAtTerminal ? Network.Terminals[channel.Place].Bus
        : channel.Quantity == Quantity.Appliance ? Network.Appliances[channel.Place]
        : channel.Place;

    private Island Build(Source source, int[] tree, Groups meters)
    {
        using var arena = new Arena();
        Number(tree);
        var pattern = new FactorPattern(Neighbours(tree), arena);
        int[] buses = [.. pattern.Nodes.Span.ToArray().Select(node => tree[node])];
        Number(buses);

        Complex[] leaks = new Complex[buses.Length], diagonal = new Complex[buses.Length];
        int[] edgeOfBlock = new int[pattern.Rows.Length];
        Edge[] edges = SumAdmittances(buses, pattern, leaks, diagonal, edgeOfBlock);
        List<Site> sites = [];
        Dictionary<(int, Quantity), int> siteOf = [];
        int[] own = [.. buses.SelectMany(bus => meters[bus].ToArray())];
        foreach (Channel channel in own.Select(i => Network.Channels[i]))
        {
            if (channel.IsAtTerminal && siteOf.TryAdd((channel.Place, channel.Quantity), sites.Count))
            {
                Terminal end = Network.Terminals[channel.Place];
                (int bus, int other) = (_places[end.Bus], _places[end.Other]);
                int block = pattern.Find(bus, other), edge = bus == other ? Network.None : edgeOfBlock[block];
                sites.Add(new Site(bus, other, edge, block, channel.Quantity, end.Leak, bus == other ? 0 : end.Mutual));
            }
        }

        var island = new Island
        {
            Buses = buses,
            Source = source with { Bus = _places[source.Bus] },
            ColumnStarts = pattern.ColumnStarts.Span.ToArray(),
            BlockRows = pattern.Rows.Span.ToArray(),
            Edges = edges,
            Sites = [.. sites],
            Leaks = leaks,
            Diagonal = diagonal,
            NoLoad = NoLoad(tree, isRadial: edges.Length < buses.Length),
            LightLoad = sites.Exists(site => site.Quantity == Quantity.Current) ? LightLoad(tree) : [],
            HasAngles = Array.Exists(own, i => Network.Channels[i].Quantity == Quantity.Angle),
            SquaresVoltages = Network.SquaresVoltages,
            FirstRow = FirstApplianceRow,
        };

        Array.ForEach(buses, bus => InjectionRows[bus] = island.FirstRow + (2 * _places[bus]));
        foreach (int i in own)
        {
            Channel channel = Network.Channels[i];
            MeterRows[i] = island.FirstRow + channel.Part + channel.Quantity switch
            {
                Quantity.Magnitude => island.FirstMagnitudeRow + _places[channel.Place],
                Quantity.Angle => island.FirstAngleRow + _places[channel.Place],
                Quantity.Injection or Quantity.Appliance => 2 * _places[BusOf(channel)],
                _ => island.FirstSiteRow + (2 * siteOf[(channel.Place, channel.Quantity)]),
            };
        }

        return island;
    }

    private void Number(int[] buses)
    {
        for (int k = 0; k < buses.Length; k++)
        {
            _places[buses[k]] = k;
        }
    }

    private Groups Neighbours(int[] buses)
    {
        int[] starts = new int[buses.Length + 1], seenFrom = new int[buses.Length];
        List<int> items = [];
        for (int k = 0; k < buses.Length; k++)
        {
            foreach (int terminal in _forest.Terminals[buses[k]])
            {
                int other = _places[Network.Terminals[terminal].Other];
                if (other != k && seenFrom[other] != k + 1)
                {
                    seenFrom[other] = k + 1;
                    items.Add(other);
                }
            }

            starts[k + 1] = items.Count;
        }

        return new Groups(starts, [.. items]);
    }

    private Edge[] SumAdmittances(int[] buses, FactorPattern pattern, Complex[] leaks, Complex[] diagonal, int[] edgeOf)
    {
        List<Edge> edges = [];
        Array.Fill(edgeOf, Network.None);
        for (int k = 0; k < buses.Length; k++)
        {
            foreach (int terminal in _forest.Terminals[buses[k]])
            {
                Terminal end = Network.Terminals[terminal];
                int other = _places[end.Other], block = pattern.Find(k, other);
                leaks[k] += end.Leak;
                diagonal[k] += other == k ? end.Leak : end.Leak - end.Mutual;
                if (other == k)
                {
                    continue;
                }

                if (edgeOf[block] == Network.None)
                {
                    edgeOf[block] = edges.Count;
                    edges.Add(new Edge(k, other, block, 0, 0));
                }

                Edge edge = edges[edgeOf[block]];
                edges[edgeOf[block]] = k < other
                    ? edge with { Forward = edge.Forward + end.Mutual }
                    : edge with { Backward = edge.Backward + end.Mutual };
            }
        }

        return [.. edges];
    }

    // Round a mesh the taps need not multiply to one, and they are set to keep the magnitudes level.
    private double[] NoLoad(int[] tree, bool isRadial)
    {
        double[] x = new double[2 * tree.Length];
        x[2 * _places[tree[0]]] = 1;
        foreach (int bus in tree.AsSpan(1))
        {
            Terminal feed = Network.Terminals[_forest.Feeds[bus]];
            (int here, int before) = (2 * _places[bus], 2 * _places[feed.Bus]);
            x[here] = isRadial ? x[before] * feed.Ratio.Magnitude : 1;
            x[here + 1] = x[before + 1] + feed.Ratio.Phase;
        }

        return x;
    }

    private double[] LightLoad(int[] tree)
    {
        double[] loads = new double[tree.Length];
        var drops = new Complex[tree.Length];
        for (int k = tree.Length - 1; k > 0; k--)
        {
            loads[_places[Network.Terminals[_forest.Feeds[tree[k]]].Bus]] += ++loads[_places[tree[k]]];
        }

        foreach (int bus in tree.AsSpan(1))
        {
            Terminal feed = Network.Terminals[_forest.Feeds[bus]];
            drops[_places[bus]] =
                drops[_places[feed.Bus]] + (loads[_places[bus]] * LoadCurrent / (feed.Mutual * feed.Ratio));
        }

        double scale = LightLoadDrop / Math.Max(drops.Max(drop => drop.Magnitude), Math.ScaleB(1, -500));
        return [.. drops.SelectMany(drop => new[] { scale * drop.Real, scale * drop.Imaginary })];
    }
}
