using Qmr.Fast.IO;
using static System.FormattableString;

namespace Qmr.Fast.Grids.Reading.Pgm;

/// <summary>
/// One row of a PowerGridModel dataset. An attribute is one number, or one for each phase; NaN is absent.
/// </summary>
internal sealed class Component(string path, string type, int line)
{
    private readonly List<(string Name, double[]? Values)> _attributes = [];

    public string Type => type;

    public int Line => line;

    public int Id => Whole("id", int.MinValue, int.MaxValue);

    public string Name => Invariant($"{Id}");

    public double this[string name] =>
        Optional(name) is var value && double.IsFinite(value) ? value : throw Fault($"has no {name}");

    /// <param name="name">The attribute.</param>
    /// <param name="values">Null for anything but numbers, which is a fault only if the attribute is asked for.</param>
    public void Set(string name, double[]? values) => _attributes.Add((name, values));

    public double Optional(string name, double otherwise = double.NaN) =>
        Phases(name, 1)[0] is var value && double.IsNaN(value) ? otherwise : value;

    public double Positive(string name) =>
        this[name] is > 0 and double value
            ? value
            : throw Fault(Invariant($"has {name} = {this[name]}, which must be above 0"));

    public int Whole(string name, int least, int most) =>
        this[name] is var value && double.IsInteger(value) && value >= least && value <= most
            ? (int)value
            : throw Fault(Invariant($"has {name} = {value}, which must be a whole number from {least} to {most}"));

    public bool IsOn(string name) => Whole(name, 0, 1) == 1;

    public double[] Phases(string name, int count)
    {
        for (int k = _attributes.Count - 1; k >= 0; k--)
        {
            if (_attributes[k] is var (key, values) && key == name)
            {
                return values is [double.NaN] ? [.. Enumerable.Repeat(double.NaN, count)]
                    : values?.Length == count ? values
                    : throw Fault($"needs {(count == 1 ? "a number" : "three numbers")} for {name}");
            }
        }

        return [.. Enumerable.Repeat(double.NaN, count)];
    }

    public DataFileException Fault(string cause) => new(
        path,
        Invariant($"line {line}"),
        _attributes.Find(attribute => attribute.Name == "id").Values is [double id] && double.IsFinite(id)
            ? Invariant($"{type} {id} {cause}")
            : $"a {type} {cause}");
}
