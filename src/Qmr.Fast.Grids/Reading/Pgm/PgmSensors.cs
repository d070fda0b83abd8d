using System.Numerics;
using Qmr.Fast.Grids.Model;
using static System.FormattableString;

namespace Qmr.Fast.Grids.Reading.Pgm;

/// <summary>
/// Turns PowerGridModel's sensors into meters, in the units of a meter table. One on three phases gives its balanced
/// part.
/// </summary>
internal sealed class PgmSensors(PgmNetwork reader)
{
    // A voltage this many times its rating, or so small a share of it, was given in other units.
    private const double UnitRatio = 30;

    private static readonly string[] TwoEnded = ["line", "asym_line", "generic_branch", "transformer", "link"];

    private readonly Network _network = reader.Network;
    private readonly HashSet<int> _withoutAngle = [];
    private readonly List<Component> _voltageSensors = [];

    public static bool Reads(string type) =>
        type is "sym_voltage_sensor" or "asym_voltage_sensor" or "sym_power_sensor" or "asym_power_sensor"
            or "sym_current_sensor" or "asym_current_sensor";

    public void Add(IEnumerable<Component> sensors)
    {
        foreach (Component sensor in sensors)
        {
            int phases = sensor.Type[0] == 'a' ? 3 : 1;
            Action<Component, int> add = sensor.Type.Split('_')[1] switch
            {
                "voltage" => AddVoltage,
                "power" => AddPower,
                _ => AddCurrent,
            };
            add(sensor, phases);
        }

        // PowerGridModel uses a node's angles only if all its sensors have one.
        foreach (int i in _network.VoltagePhasors.Where(i => _withoutAngle.Contains(_network.Channels[i].Place)))
        {
            _network.Meters[i + 1] = _network.Meters[i + 1] with { Sigma = double.PositiveInfinity };
        }

        CheckUnits();
    }

    private static double[] Sigmas(Component sensor, string name, int phases) =>
        sensor.Phases(name, phases) is var all && all.Any(sigma => sigma < 0)
        ? throw sensor.Fault($"has a negative {name}")
        : all;

    // Each phase is turned to lie along the first.
    private static Complex[] Aligned(double[] angles, bool areShifted) =>
        [.. angles.Select((angle, k) => Complex.FromPolarCoordinates(1, angle + (areShifted ? k * Math.Tau / 3 : 0)))];

    private static Complex Mean(double[] sizes, Complex[] directions) =>
        sizes.Zip(directions, (size, direction) => size * direction).Aggregate(Complex.Add) / sizes.Length;

    private void AddVoltage(Component sensor, int phases)
    {
        (Component node, int bus) = reader.Find(sensor, "measured_object", "node");
        double[] sizes = sensor.Phases("u_measured", phases), angles = sensor.Phases("u_angle_measured", phases);
        double unit = reader.Volts(bus) / Math.Sqrt(phases), sigma = Sigmas(sensor, "u_sigma", 1)[0] / unit;
        Complex phasor = Mean(sizes, Aligned(angles, areShifted: true)) / unit;
        bool hasAngle = !angles.Any(double.IsNaN);
        double size = hasAngle && phases > 1 ? phasor.Magnitude : sizes.Average() / unit;
        _voltageSensors.Add(sensor);
        Add(sensor, "vm", node.Name, size, sigma, new(Quantity.Magnitude, bus, 0, 1));
        if (hasAngle)
        {
            double degree = double.RadiansToDegrees(1), angle = phases > 1 ? phasor.Phase : angles[0];
            _network.VoltagePhasors.Add(_network.Meters.Count - 1);
            Add(sensor, "va", node.Name, degree * angle, size > 0 ? degree * sigma / size : double.PositiveInfinity,
                new(Quantity.Angle, bus, 0, degree));
        }
        else if (!double.IsNaN(size))
        {
            _withoutAngle.Add(bus);
        }
    }

    private void AddPower(Component sensor, int phases)
    {
        (string at, string end, Channel channel) = Locate(sensor);
        double[] sigmas =
            [.. "pq".Select(part => phases * Math.Sqrt(Sigmas(sensor, $"{part}_sigma", phases).Average(x => x * x)))];
        double whole = phases * Sigmas(sensor, "power_sigma", 1)[0] / Math.Sqrt(2);
        if (double.IsNaN(sigmas[0]) != double.IsNaN(sigmas[1]))
        {
            throw sensor.Fault("has only one of p_sigma and q_sigma");
        }

        // An infinite σ of either part leaves out both.
        sigmas = double.IsNaN(sigmas[0]) ? [whole, whole] : double.IsInfinity(sigmas.Sum())
            ? [sigmas.Sum(), sigmas.Sum()] : sigmas;
        foreach ((int k, char part) in "pq".Index())
        {
            double value = sensor.Phases($"{part}_measured", phases).Sum();
            Add(sensor, part + end, at, value / PgmNetwork.BaseWatts, sigmas[k] / PgmNetwork.BaseWatts,
                channel with { Part = k });
        }
    }

    private void AddCurrent(Component sensor, int phases)
    {
        (string at, string end, Channel channel) = Locate(sensor);
        Branch branch = end != ""
            ? _network.Branches[BranchOf(channel.Place)]
            : throw sensor.Fault("must be at the end of a branch");
        double[] sizes = [.. sensor.Phases("i_measured", phases).Select(amperes => amperes / 1e3)];
        double[] angles = sensor.Phases("i_angle_measured", phases);
        double sigma = Sigmas(sensor, "i_sigma", 1)[0] / 1e3, spread = Sigmas(sensor, "i_angle_sigma", 1)[0];
        channel = channel with { Unit = _network.BaseCurrent(end == "f" ? branch.From : branch.To) };
        if (angles.Any(double.IsNaN) || double.IsInfinity(spread))
        {
            Add(sensor, $"i{end}", at, sizes.Average(), sigma / Math.Sqrt(phases),
                channel with { Quantity = Quantity.Current });
            return;
        }

        bool isGlobal = sensor.Whole("angle_measurement_type", 0, 1) == 1;
        Complex[] directions = Aligned(angles, areShifted: isGlobal);
        Complex phasor = Mean(sizes, directions);
        channel = channel with { Quantity = isGlobal ? Quantity.Phasor : Quantity.LocalPhasor };
        Add(sensor, $"i{end}-re", at, phasor.Real, SigmaOfPart(1), channel);
        Add(sensor, $"i{end}-im", at, phasor.Imaginary, SigmaOfPart(-Complex.ImaginaryOne), channel with { Part = 1 });

        // The variance of Re(turn·I), to second order in the errors, so that it is not zero where I is.
        double SigmaOfPart(Complex turn) => Math.Sqrt(sizes.Zip(directions, (size, direction) =>
        {
            double along = Math.Pow((turn * direction).Real, 2), across = Math.Pow((turn * direction).Imaginary, 2);
            double radial = sigma * sigma, angular = spread * spread, square = size * size;
            return double.IsInfinity(radial) ? radial
                : (along * (radial + (square * angular * angular / 2))) + (across * angular * (square + radial));
        }).Sum()) / phases;
    }

    private int BranchOf(int terminal) =>
        _network.Branches.BinarySearch(new Branch("", 0, 0, terminal),
            Comparer<Branch>.Create((a, b) => a.Terminal.CompareTo(b.Terminal))) is int found && found >= 0
            ? found
            : ~found - 1;

    // Loads and shunts count power out of the node; so does a terminal.
    private (string At, string End, Channel Channel) Locate(Component sensor)
    {
        int terminal = sensor.Whole("measured_terminal_type", 0, 9);
        (Component part, int place) = reader.Find(sensor, "measured_object", terminal switch
        {
            0 or 1 => TwoEnded,
            2 => ["source"],
            3 => ["shunt"],
            4 => ["sym_load", "asym_load"],
            5 => ["sym_gen", "asym_gen"],
            9 => ["node"],
            _ => ["three_winding_transformer"],
        });
        return terminal switch
        {
            0 or 1 => (part.Name, terminal == 0 ? "f" : "t", new(Quantity.Flow, place + terminal, 0, 1)),
            3 => (part.Name, "", new(Quantity.Flow, place, 0, 1)),
            2 or 4 or 5 => (part.Name, "", new(Quantity.Appliance, place, 0, terminal == 4 ? -1 : 1)),
            9 => (part.Name, "", new(Quantity.Injection, place, 0, 1)),
            _ => ($"{part.Name}:{terminal - 5}", "f", new(Quantity.Flow, place + (2 * (terminal - 6)), 0, 1)),
        };
    }

    private void Add(Component sensor, string type, string at, double value, double sigma, Channel channel)
    {
        if (double.IsInfinity(value) || (double.IsNaN(sigma) && !double.IsNaN(value)))
        {
            throw sensor.Fault(double.IsInfinity(value) ? "reads infinity" : "has a reading and no sigma for it");
        }

        _network.Add(
            new Meter(sensor.Name, type, at, value, double.IsNaN(sigma) ? double.PositiveInfinity : sigma), channel);
    }

    private void CheckUnits()
    {
        var forest = new SpanningForest(_network);
        IEnumerable<int> voltmeters =
            Enumerable.Range(0, _network.Meters.Count).Where(i => _network.Meters[i].Type == "vm");
        foreach ((int i, Component sensor) in voltmeters.Zip(_voltageSensors))
        {
            (Meter meter, int bus) = (_network.Meters[i], _network.Channels[i].Place);
            bool isLow = meter.Value != 0 && meter.Value + meter.Sigma < 1 / UnitRatio;
            if (forest.IsSupplied(bus) && (isLow || meter.Value - meter.Sigma > UnitRatio))
            {
                throw sensor.Fault(
                    Invariant($"reads {meter.Value:G3} times the u_rated of node {meter.At}; give both in volts"));
            }
        }
    }
}
