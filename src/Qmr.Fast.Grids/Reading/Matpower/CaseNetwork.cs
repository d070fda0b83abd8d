using System.Numerics;
using Qmr.Fast.Grids.Model;
using static System.FormattableString;

namespace Qmr.Fast.Grids.Reading.Matpower;

/// <summary>The network of a MATPOWER case. Its loads, dispatch and stored voltages play no part.</summary>
internal sealed class CaseNetwork
{
    private const int ReferenceType = 3, IsolatedType = 4;

    // In per unit. Cases write less for a closed switch, where a flow meter would drown all others in rounding. Raising
    // it moves a voltage by no more than this times the current.
    private const double LeastImpedance = 1e-6;

    private readonly CaseData _case;
    private readonly Network _network;
    private readonly Matrix _buses;
    private readonly Dictionary<double, int> _places = [];

    private CaseNetwork(CaseData data)
    {
        _case = data;
        _buses = Table("bus", columns: 10, isRequired: true);
        _network =
            Table("baseMVA", columns: 1, isRequired: true).Values is [> 0 and double size] && double.IsFinite(size)
            ? new Network(size) { SquaresVoltages = true }
            : throw data.Fault("baseMVA", 0, "baseMVA must be one number above 0");
    }

    public static Network Build(CaseData data)
    {
        var reader = new CaseNetwork(data);
        reader.AddBuses();
        reader.AddBranches();
        reader.AddSources();
        return reader._network;
    }

    private Matrix Table(string name, int columns, bool isRequired = false) =>
        _case.Fields.GetValueOrDefault(name) switch
        {
            null or { Rows: 0 } when isRequired => throw new InvalidDataException(
                $"it defines no {name}, so it is neither a MATPOWER case nor PowerGridModel's JSON"),
            { Rows: > 0 } table when table.Columns < columns =>
                throw _case.Fault(name, 0, $"{name} has {table.Columns} columns, and needs at least {columns}"),
            var table => table ?? Matrix.Opaque,
        };

    // Columns count from 1, as in MATPOWER's manual.
    private double Cell(string table, int row, int column, string name) =>
        _case.Fields[table][row, column - 1] is var value && double.IsFinite(value)
            ? value
            : throw _case.Fault(table, row, Invariant($"{name} in row {row + 1} of {table} is {value}"));

    private int BusAt(string table, int row, int column) =>
        Cell(table, row, column, "the bus") is var number && _places.TryGetValue(number, out int bus)
            ? bus
            : throw _case.Fault(
                table, row, Invariant($"{table} {row + 1} is at bus {number}, which is not in the case"));

    private bool IsInService(int bus) => _buses[bus, 1] != IsolatedType;

    private void AddBuses()
    {
        for (int k = 0; k < _buses.Rows; k++)
        {
            (double number, double type) = (Cell("bus", k, 1, "the number"), Cell("bus", k, 2, "the type"));
            string? fault = !double.IsInteger(number) || number < 0 ? Invariant($"{number} is not a bus number")
                : !_places.TryAdd(number, k) ? Invariant($"bus {number} is already in row {_places[number] + 1}")
                : type is not (1 or 2 or ReferenceType or IsolatedType)
                    ? Invariant($"bus {number} has the type {type}, not 1 to 4")
                : null;
            _network.Buses.Add(fault is null
                ? new(Invariant($"{number:F0}"), Cell("bus", k, 10, "baseKV"))
                : throw _case.Fault("bus", k, fault));
            var shunt = new Complex(Cell("bus", k, 5, "Gs"), Cell("bus", k, 6, "Bs"));
            if (shunt != 0)
            {
                _network.Terminals.Add(Terminal.Shunt(k, shunt / _network.BaseMva));
            }
        }
    }

    private void AddBranches()
    {
        if (!_case.Fields.ContainsKey("branch") && _buses.Rows > 1)
        {
            _ = Table("branch", columns: 11, isRequired: true);
        }

        for (int k = 0, rows = Table("branch", columns: 11).Rows; k < rows; k++)
        {
            (int from, int to, double tap) =
                (BusAt("branch", k, 1), BusAt("branch", k, 2), Cell("branch", k, 9, "the ratio"));
            bool isOn = Cell("branch", k, 11, "the status") > 0 && IsInService(from) && IsInService(to);
            Complex series = 1 / new Complex(Cell("branch", k, 3, "r"), Cell("branch", k, 4, "x"));
            if (isOn && !(series.Magnitude is > 0 and < 1e100))
            {
                throw _case.Fault(
                    "branch", k, $"branch {k + 1} has zero impedance; merge its buses, or give it a small reactance");
            }

            series *= Math.Min(1, 1 / (LeastImpedance * series.Magnitude));
            double shift = double.DegreesToRadians(Cell("branch", k, 10, "the angle"));
            var section =
                new PiSection(
                    series, new(0, Cell("branch", k, 5, "b")), Complex.FromPolarCoordinates(tap == 0 ? 1 : tap, shift));
            _network.AddBranch(Invariant($"{k + 1}"), (from, isOn), (to, isOn), section);
        }
    }

    // A DC line is a generator at each of its ends, as it is in MATPOWER.
    private void AddSources()
    {
        List<Source> sources = [];
        for (int k = 0, rows = Table("gen", columns: 8).Rows; k < rows; k++)
        {
            Add("gen", k, bus: 1, status: 8, setPoint: 6);
        }

        for (int k = 0, rows = Table("dcline", columns: 9).Rows; k < rows; k++)
        {
            Add("dcline", k, bus: 1, status: 3, setPoint: 8);
            Add("dcline", k, bus: 2, status: 3, setPoint: 9);
        }

        sources.AddRange(
            Enumerable.Range(0, _buses.Rows).Where(k => _buses[k, 1] == ReferenceType).Select(k => new Source(k, 1)));
        _network.Sources.AddRange(sources.OrderByDescending(source => _buses[source.Bus, 1]));
        if (sources.Count == 0)
        {
            throw new InvalidDataException("it has no reference bus, of type 3, and no generator in service");
        }

        void Add(string table, int row, int bus, int status, int setPoint)
        {
            if (BusAt(table, row, bus) is int place && Cell(table, row, status, "the status") > 0 && IsInService(place))
            {
                sources.Add(
                    new Source(place, Cell(table, row, setPoint, "the voltage") is > 0 and double given ? given : 1));
            }
        }
    }
}
