using System.Numerics;
using Qmr.Fast.Grids.Model;
using static System.FormattableString;

namespace Qmr.Fast.Grids.Reading.Pgm;

/// <summary>The positive-sequence models of PowerGridModel's branches, in per unit.</summary>
internal static class PgmBranches
{
    private const string Phases = "abc";

    // A million siemens at 10 kV, in both parts.
    private static readonly Complex Link = new(1e8, 1e8);

    /// <param name="branch">A branch with two ends.</param>
    /// <param name="from">The rated voltage of the node at its from end.</param>
    /// <param name="to">That at its to end.</param>
    /// <param name="frequency">In hertz.</param>
    public static PiSection Section(Component branch, double from, double to, double frequency)
    {
        double ohms = to * to / PgmNetwork.BaseWatts, omega = Math.Tau * frequency;
        return branch.Type switch
        {
            "link" => new(Link, 0, 1),
            "generic_branch" => new(
                ohms / new Complex(branch["r1"], branch["x1"]),
                ohms * new Complex(branch["g1"], branch["b1"]),
                Complex.FromPolarCoordinates(
                    double.IsNaN(branch.Optional("k")) ? 1 : branch.Positive("k"), branch.Optional("theta", 0))),
            "transformer" => Transformer(
                new Winding(Tapped(branch, 0, "u1"), Tapped(branch, 1, "u2"), branch.Positive("sn"),
                    branch.Whole("clock", -12, 12)),
                (AtTap(branch, "uk"), AtTap(branch, "pk")),
                (branch["i0"], branch["p0"]),
                (from, to)),
            _ when from != to => throw branch.Fault(Invariant($"joins nodes rated {from} V and {to} V")),
            "line" =>
                new(ohms / new Complex(branch["r1"], branch["x1"]),
                    ohms * omega * branch["c1"] * new Complex(branch["tan1"], 1), 1),
            _ => new(ohms * SeriesOfPhases(branch), new Complex(0, ohms * omega * CapacitanceOfPhases(branch)), 1),
        };
    }

    /// <summary>
    /// A three-winding transformer as three branches to a star point, which is rated as the first node is.
    /// </summary>
    public static IEnumerable<PiSection> Star(Component part, double[] rated)
    {
        double[] volts = [Tapped(part, 0, "u1"), Tapped(part, 1, "u2"), Tapped(part, 2, "u3")];
        double[] sizes = [part.Positive("sn_1"), part.Positive("sn_2"), part.Positive("sn_3")];
        for (int k = 0; k < 3; k++)
        {
            int clock = k == 0 ? 0 : -part.Whole($"clock_1{k + 1}", -12, 12);
            yield return Transformer(
                new Winding(volts[k], volts[0], sizes[k], clock),
                (Arm("uk", k, 1), Arm("pk", k, 2)),
                k == 0 ? (part["i0"], part["p0"]) : (0, 0),
                (rated[k], rated[0]));
        }

        // Each pair's figure is relative to its smaller winding, and is the sum of two arms'.
        double Arm(string name, int k, int power)
        {
            double Pair(int a, int b) =>
                (k == a || k == b ? 1 : -1) * AtTap(part, $"{name}_{a + 1}{b + 1}")
                    * Math.Pow(sizes[k] / Math.Min(sizes[a], sizes[b]), power);
            return (Pair(0, 1) + Pair(0, 2) + Pair(1, 2)) / 2;
        }
    }

    // An arm of a star may have a negative impedance.
    private static PiSection Transformer(
        Winding winding, (double Voltage, double Loss) shorted, (double Current, double Loss) open,
        (double From, double To) rated)
    {
        double size = winding.Size, toPerUnit = size / PgmNetwork.BaseWatts * Math.Pow(rated.To / winding.To, 2);
        var impedance =
            new Complex(shorted.Loss / size, Math.CopySign(Leg(shorted.Voltage, shorted.Loss / size), shorted.Voltage));
        var magnetising = new Complex(open.Loss / size, -Leg(open.Current, open.Loss / size));
        double ratio = winding.From / winding.To / (rated.From / rated.To);
        return new(toPerUnit / impedance, toPerUnit * magnetising,
            Complex.FromPolarCoordinates(ratio, winding.Clock % 12 * Math.PI / 6));

        static double Leg(double hypotenuse, double other) =>
            Math.Sqrt(Math.Max((hypotenuse * hypotenuse) - (other * other), 0));
    }

    private static (double Steps, double ToMin, double ToMax) Taps(Component part)
    {
        (double nominal, double min, double max) = (part.Optional("tap_nom", 0), part["tap_min"], part["tap_max"]);
        double position = Math.Clamp(part.Optional("tap_pos", nominal), Math.Min(min, max), Math.Max(min, max));
        return (position - nominal, min - nominal, max - nominal);
    }

    // The voltage rises towards tap_max, which may be the smaller number.
    private static double Tapped(Component part, int side, string name)
    {
        (double steps, double toMin, double toMax) = Taps(part);
        bool isHere = steps != 0 && part.Whole("tap_side", 0, part.Type == "transformer" ? 1 : 2) == side;
        double volts = part.Positive(name) + (isHere ? (toMax > toMin ? steps : -steps) * part["tap_size"] : 0);
        return volts > 0 ? volts : throw part.Fault($"has a tap that takes {name} to 0 or below");
    }

    // Linear from the nominal tap to each end of the range.
    private static double AtTap(Component part, string name)
    {
        (double steps, double toMin, double toMax) = Taps(part);
        (string end, double range) =
            steps * toMax > 0 && Math.Abs(steps) <= Math.Abs(toMax) ? ("max", toMax) : ("min", toMin);
        return part[name]
            + (steps == 0 || range == 0
                ? 0
                : (part.Optional($"{name}_{end}", part[name]) - part[name]) * steps / range);
    }

    // The neutral is eliminated, and the phases' admittance matrix gives its mean diagonal less its mean other entry.
    private static Complex SeriesOfPhases(Component line)
    {
        bool hasNeutral = !double.IsNaN(line.Optional("r_na")) || !double.IsNaN(line.Optional("x_na"));
        Complex Given(char a, char b) => new(line[$"r_{a}{b}"], line[$"x_{a}{b}"]);
        Complex Z(int i, int j) => Given(Phases[Math.Max(i % 3, j % 3)], Phases[Math.Min(i % 3, j % 3)])
            - (hasNeutral ? Given('n', Phases[i % 3]) * Given('n', Phases[j % 3]) / Given('n', 'n') : 0);
        Complex Cofactor(int i, int j) => (Z(i + 1, j + 1) * Z(i + 2, j + 2)) - (Z(i + 1, j + 2) * Z(i + 2, j + 1));

        (Complex sum, Complex determinant) = (0, 0);
        for (int i = 0; i < 3; i++)
        {
            (sum, determinant) = (sum + Cofactor(i, i) - Cofactor(i, i + 1), determinant + (Z(0, i) * Cofactor(0, i)));
        }

        return sum / (3 * determinant);
    }

    private static double CapacitanceOfPhases(Component line) =>
        double.IsNaN(line.Optional("c0") + line.Optional("c1"))
            ? (line["c_aa"] + line["c_bb"] + line["c_cc"] - line["c_ba"] - line["c_ca"] - line["c_cb"]) / 3
            : line["c1"];

    /// <summary>
    /// The voltages at both sides with the tap, the rated power, and the lag of the to side in hours.
    /// </summary>
    private readonly record struct Winding(double From, double To, double Size, int Clock);
}
