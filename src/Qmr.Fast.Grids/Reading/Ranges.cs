using Qmr.Fast.Grids.Model;
using static System.FormattableString;

namespace Qmr.Fast.Grids.Reading;

/// <summary>Tells readings that no state of a network could give, and so are in other units.</summary>
internal sealed class Ranges
{
    // In per unit. A path of impedance z carries at most about V²/z, even into a short circuit.
    private const double HighestVoltage = 2;

    // A reading that has no weight may be anything, and a rough one may be this many σ out.
    private const double Sigmas = 6;

    private readonly Network _network;
    private readonly SpanningForest _forest;
    private readonly bool[] _hasOnePath;

    public Ranges(Network network)
    {
        (_network, _forest, _hasOnePath) = (network, new SpanningForest(network), new bool[network.Buses.Count]);
        HashSet<int> sources = [.. network.Sources.Select(source => source.Bus)];
        foreach (int[] buses in _forest.Trees.Select(tree => tree.Buses))
        {
            bool isFeeder = buses.Count(sources.Contains) == 1 && _forest.IsRadial(buses);
            Array.ForEach(buses, bus => _hasOnePath[bus] = isFeeder);
        }
    }

    /// <summary>What is wrong with this reading of a meter, or null.</summary>
    public string? Objection(int index, double value, double sigma)
    {
        (Meter meter, Channel channel) = (_network.Meters[index], _network.Channels[index]);
        bool isSize = channel.Quantity is Quantity.Magnitude or Quantity.Current;
        double limit = Math.Abs(channel.Unit) * Limit(channel);
        string unit = channel.Quantity switch
        {
            Quantity.Magnitude => "per unit",
            Quantity.Angle => "degrees",
            Quantity.Injection or Quantity.Flow or Quantity.Appliance => channel.Part == 0 ? "MW" : "MVAr",
            _ => "kA",
        };

        // A σ in the wrong unit too is no excuse.
        double slack = double.IsFinite(sigma) ? Math.Min(Sigmas * sigma, limit) : double.PositiveInfinity;
        return double.IsInfinity(value) ? $"meter {meter.Id} reads infinity; leave the cell empty to leave it out"
            : isSize && value < -slack
                ? Invariant($"meter {meter.Id} reads {value}, and {meter.Type} cannot be negative")
            : Math.Abs(value) > limit + slack
                ? Invariant($"meter {meter.Id} reads {value}, and over {limit:G3} {unit} is impossible there; ")
                    + $"give {meter.Type} in {unit}"
                        + (channel.Quantity > Quantity.Angle ? ", and check the impedances' units" : "")
            : null;
    }

    private double Limit(Channel channel)
    {
        int bus = channel.IsAtTerminal ? _network.Terminals[channel.Place].Bus : channel.Place;
        if (channel.Quantity <= Quantity.Angle)
        {
            return channel.Quantity == Quantity.Angle ? Math.Tau : HighestVoltage;
        }

        if (channel.Quantity == Quantity.Appliance || !_forest.IsSupplied(bus))
        {
            return double.PositiveInfinity;
        }

        double leak = 0, mutual = 0;
        foreach (int k in channel.IsAtTerminal ? [channel.Place] : _forest.Terminals[bus])
        {
            (leak, mutual) =
                (leak + _network.Terminals[k].Leak.Magnitude, mutual + _network.Terminals[k].Mutual.Magnitude);
        }

        // On a feeder, all power comes along the one path from the source.
        double carried = _hasOnePath[bus] ? Math.Min(mutual, 1 / _forest.Distances[bus]) : mutual;
        return mutual > 0 ? HighestVoltage * (carried + leak) : double.PositiveInfinity;
    }
}
