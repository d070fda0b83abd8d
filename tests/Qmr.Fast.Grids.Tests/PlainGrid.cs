using System.Numerics;

namespace Qmr.Fast.Grids.Tests;

/// <summary>
/// A small network at a known state, worked out from MATPOWER's formulas with plain loops. Buses count from 1.
/// </summary>
internal sealed class PlainGrid
{
    public const double BaseMva = 10, Kilovolts = 20;

    public PlainGrid(int seed, params (int From, int To)[] ends)
    {
        var random = new Random(seed);
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());
        Lines = [.. ends.Select(
            end => new Line(end.From, end.To, new(Between(0.01, 0.03), Between(0.03, 0.08)), Between(0, 0.01)))];

        // The voltage falls with the bus's number, as it does along a feeder.
        int size = ends.Max(end => Math.Max(end.From, end.To));
        Voltages =
        [
            .. Enumerable.Range(0, size).Select(k => (k + (k == 0 ? 0 : Between(-0.2, 0.2))) / size)
                .Select(depth => Complex.FromPolarCoordinates(1.03 - (0.06 * depth), -0.06 * depth)),
        ];
    }

    public Line[] Lines { get; }

    public Complex[] Voltages { get; }

    public int[] References { get; set; } = [1];

    public string Case => $"""
        function mpc = plain
        mpc.version = '2';
        mpc.baseMVA = {BaseMva};
        mpc.bus = [
        {string.Join('\n', Buses.Select(k => $"{k} {(References.Contains(k) ? 3 : 1)} 0 0 0 0 1 1 0 {Kilovolts} 1 1.1 0.9;"))}
        ];
        mpc.gen = [{References[0]} 0 0 0 0 1.03 10 1 0 0];
        mpc.branch = [
        {string.Join('\n', Lines.Select(Row))}
        ];
        """;

    public IEnumerable<int> Buses => Enumerable.Range(1, Voltages.Length);

    public IEnumerable<int> Branches => Enumerable.Range(1, Lines.Length);

    public static PlainGrid Chain(int size) => new(size, [.. Enumerable.Range(1, size - 1).Select(k => (k, k + 1))]);

    /// <summary>A tree with as many further lines as asked, which join buses at random.</summary>
    public static PlainGrid Mesh(int seed, int size, int loops)
    {
        var random = new Random(seed);
        return new PlainGrid(seed,
        [
            .. Enumerable.Range(2, size - 1)
                .Concat(Enumerable.Range(0, size > 1 ? loops : 0).Select(_ => random.Next(2, size + 1)))
                .Select(to => (random.Next(1, to), to)),
        ]);
    }

    public static string Table(IEnumerable<Meter> meters) =>
        $"id,type,at,value,sigma\n{string.Concat(meters.Select(m => $"{m.Id},{m.Type},{m.At},{m.Value},{m.Sigma}\n"))}";

    public static Meter[] Noisy(IEnumerable<Meter> meters, int seed)
    {
        var random = new Random(seed);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
        return [.. meters.Select(meter => meter with { Value = meter.Value + (meter.Sigma * Normal()) })];
    }

    /// <summary>Meters without error, of each of some types at each place. Their ids are like pf3.</summary>
    public Meter[] Meters(string types, params IEnumerable<int> places) =>
    [
        .. from at in places
           from type in types.Split(' ')
           select new Meter($"{type}{at}", type, $"{at}", Read(type, at, Voltages),
               type[0] is 'p' or 'q' ? 0.02 : type == "va" ? 0.05 : 0.002),
    ];

    public Meter[] Full() => [.. Meters("vm p q", Buses), .. Meters("pf qf", Branches)];

    public double Read(string type, int at, Complex[] v)
    {
        if (type[0] == 'v')
        {
            return type == "vm" ? v[at - 1].Magnitude : double.RadiansToDegrees(v[at - 1].Phase);
        }

        Complex current = type.Length == 2
            ? Current(Lines[at - 1], type[1] == 'f', v)
            : Lines.Aggregate(Complex.Zero, (sum, line) =>
                sum + (line.From == at ? Current(line, true, v) : 0) + (line.To == at ? Current(line, false, v) : 0));
        int bus = type.Length == 1 ? at : type[1] == 'f' ? Lines[at - 1].From : Lines[at - 1].To;
        Complex power = BaseMva * v[bus - 1] * Complex.Conjugate(current);
        return type[0] == 'i' ? current.Magnitude * BaseMva / (Math.Sqrt(3) * Kilovolts) : type[0] == 'p'
            ? power.Real : power.Imaginary;
    }

    private static string Row(Line line) =>
        $"{line.From} {line.To} {line.Impedance.Real} {line.Impedance.Imaginary} {line.Charging} 0 0 0 "
        + $"{line.Tap} {line.Shift} {(line.IsOn ? 1 : 0)} -360 360;";

    private static Complex Current(Line line, bool isFrom, Complex[] v)
    {
        Complex tap = Complex.FromPolarCoordinates(line.Tap == 0 ? 1 : line.Tap, double.DegreesToRadians(line.Shift));
        Complex y = 1 / line.Impedance, own = y + new Complex(0, line.Charging / 2), from = v[line.From - 1], to =
            v[line.To - 1];
        return !line.IsOn ? 0 : isFrom
            ? ((own * from / tap) - (y * to)) / Complex.Conjugate(tap) : (own * to) - (y * from / tap);
    }

    internal sealed record Line(
        int From, int To, Complex Impedance, double Charging, double Tap = 0, double Shift = 0, bool IsOn = true);
}
