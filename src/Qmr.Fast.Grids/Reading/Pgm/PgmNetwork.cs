using System.Numerics;
using Qmr.Fast.Grids.Model;

namespace Qmr.Fast.Grids.Reading.Pgm;

/// <summary>The network of a PowerGridModel dataset, on its base of 1 MVA.</summary>
internal sealed class PgmNetwork
{
    public const double BaseWatts = 1e6;

    private static readonly string[] BranchTypes = ["line", "asym_line", "link", "generic_branch", "transformer"];
    private static readonly string[] ApplianceTypes = ["source", "sym_load", "asym_load", "sym_gen", "asym_gen"];

    // A state estimation takes no account of these.
    private static readonly string[] IgnoredTypes = ["fault", "transformer_tap_regulator", "voltage_regulator"];

    // Each component, with its bus, its first terminal or its appliance.
    private readonly Dictionary<int, (Component Component, int Place)> _byId = [];

    public Network Network { get; } = new(BaseWatts / 1e6) { ListsAllAppliances = true };

    public static Network Build(List<Component> components, double frequency)
    {
        var reader = new PgmNetwork();
        foreach (Component component in components.OrderBy(
            part => part.Type == "node" ? 0 : PgmSensors.Reads(part.Type) ? 2 : 1))
        {
            if (!reader._byId.TryAdd(component.Id, (component, reader.Add(component, frequency))))
            {
                Component first = reader._byId[component.Id].Component;
                throw component.Fault($"has the id of the {first.Type} on line {first.Line}");
            }
        }

        new PgmSensors(reader).Add(components.Where(component => PgmSensors.Reads(component.Type)));
        return reader.Network.Buses.Count > 0 ? reader.Network : throw new InvalidDataException("it holds no node");
    }

    /// <summary>What an attribute refers to, which must be of one of these types.</summary>
    public (Component Component, int Place) Find(Component owner, string attribute, params string[] types)
    {
        int id = owner.Whole(attribute, int.MinValue, int.MaxValue);
        return !_byId.TryGetValue(id, out var found)
            ? throw owner.Fault($"has {attribute} = {id}, and nothing has that id")
            : types.Contains(found.Component.Type) ? found
            : throw owner.Fault(
                $"has {attribute} = {id}, which is a {found.Component.Type} and no {string.Join(" or ", types)}");
    }

    public int Node(Component owner, string attribute) => Find(owner, attribute, "node").Place;

    public double Volts(int bus) => Network.Buses[bus].Kilovolts * 1e3;

    private static PiSection Checked(Component branch, PiSection section) =>
        section.Series.Magnitude is > 0 and < 1e100 ? section : throw branch.Fault("has zero impedance; use a link");

    private int Add(Component part, double frequency)
    {
        int terminal = Network.Terminals.Count;
        if (part.Type == "node")
        {
            Network.Buses.Add(new Bus(part.Name, part.Positive("u_rated") / 1e3));
            return Network.Buses.Count - 1;
        }

        if (ApplianceTypes.Contains(part.Type))
        {
            Network.Appliances.Add(ConnectedNode(part));
            if (part.Type == "source" && part.IsOn("status"))
            {
                Network.Sources.Add(
                    new Source(Node(part, "node"), part.Optional("u_ref") is > 0 and double given ? given : 1));
            }

            return Network.Appliances.Count - 1;
        }

        if (BranchTypes.Contains(part.Type))
        {
            (int from, int to) = (Node(part, "from_node"), Node(part, "to_node"));
            PiSection section = Checked(part, PgmBranches.Section(part, Volts(from), Volts(to), frequency));
            Network.AddBranch(part.Name, (from, part.IsOn("from_status")), (to, part.IsOn("to_status")), section);
        }
        else if (part.Type == "three_winding_transformer")
        {
            int[] buses = [Node(part, "node_1"), Node(part, "node_2"), Node(part, "node_3")];
            Network.Buses.Add(Network.Buses[buses[0]] with { Id = null });
            foreach ((int k, PiSection section) in PgmBranches.Star(part, [.. buses.Select(Volts)]).Index())
            {
                Network.AddBranch($"{part.Name}:{k + 1}", (buses[k], part.IsOn($"status_{k + 1}")),
                    (Network.Buses.Count - 1, true), Checked(part, section));
            }
        }
        else if (part.Type == "shunt")
        {
            double volts = Volts(Node(part, "node"));
            Network.Terminals.Add(
                Terminal.Shunt(ConnectedNode(part), new Complex(part["g1"], part["b1"]) * (volts * volts / BaseWatts)));
        }
        else if (!IgnoredTypes.Contains(part.Type) && !PgmSensors.Reads(part.Type))
        {
            throw part.Fault("is a component that is not understood, and may change the network");
        }

        return terminal;
    }

    private int ConnectedNode(Component part) =>
        Node(part, "node") is int bus && part.IsOn("status") ? bus : Network.None;
}
