using System.Globalization;
using Qmr.Fast.Diagnostics;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.Grids.Solving;
using Qmr.Fast.IO;

namespace Qmr.Fast.Grids.Checks;

/// <summary>The warnings about an estimate.</summary>
internal static class Doubts
{
    private const int MostNamed = 10;

    // No grid runs outside these, in per unit.
    private const double LowestVoltage = 0.5, HighestVoltage = 1.5;

    // In per unit or radians.
    private const double UselessError = 1;

    // In per unit. A solve that has converged meets an exact row far more closely, even across a link.
    private const double ExactTolerance = 1e-6;

    public static IEnumerable<ProblemWarning> Of(
        Snapshot snapshot, EstimateResult result, BusState[] buses, MeterFit[] meters)
    {
        Network network = snapshot.Layout.Network;
        if (Names(buses.Where(bus => bus.Status == BusStatus.Unobservable).Select(bus => bus.Id), "bus",
            "buses") is { } blind)
        {
            yield return Warn("unobservable", $"the meters do not determine the voltage at {blind}");
        }

        foreach (ProblemWarning warning in OfIslands(snapshot))
        {
            yield return warning;
        }

        double limit = Assessor.Limit(meters.Length);
        IEnumerable<Meter> live = meters.Where((fit, i) => snapshot.Layout.MeterRows[i] == Network.None
            && network.Channels[i].Quantity != Quantity.Angle && Math.Abs(fit.Residual) > limit * fit.Meter.Sigma)
            .Select(fit => fit.Meter);
        if (Names(live.Select(Name), "meter", "meters") is { } stray)
        {
            yield return Warn(
                "no-supply", $"there is a reading where the network has no supply, at {stray}; check the switches");
        }

        IEnumerable<Meter> unmet = meters.Where((fit, i) => fit.Status == MeterStatus.Exact
            && Math.Abs(fit.Residual / network.Channels[i].Unit) > ExactTolerance).Select(fit => fit.Meter);
        if (Names(unmet.Select(Name), "meter", "meters") is { } exact)
        {
            yield return Warn("exact-conflict",
                $"the estimate does not meet the exact {exact}; exact meters may contradict each other");
        }

        IEnumerable<BusState> odd = buses.Where(bus =>
            bus is { Status: BusStatus.Estimated, Voltage.Magnitude: < LowestVoltage or > HighestVoltage });
        if (Names(odd.Select(bus => bus.Id), "bus", "buses") is { } far)
        {
            yield return Warn("implausible-voltage",
                $"the voltage is beyond {LowestVoltage} to {HighestVoltage} per unit at {far}; check the units");
        }

        IEnumerable<BusState> vague = buses.Where(bus =>
            Math.Max(bus.MagnitudeError, double.DegreesToRadians(bus.AngleError)) > UselessError);
        if (Names(vague.Select(bus => bus.Id), "bus", "buses") is { } weak)
        {
            yield return Warn("barely-observable", $"the standard error is as large as the voltage at {weak}");
        }

        // With no degree of freedom, a χ² above that of one says that no state gives these readings.
        (double sum, int degrees) = (result.ChiSquare, result.DegreesOfFreedom);
        if (Distributions.ChiSquareTail(sum, Math.Max(degrees, 1)) < Assessor.FalseAlarms)
        {
            yield return Warn("poor-fit",
                $"chi-square is {sum:G4} on {degrees} degrees of freedom; check the meters, sigmas and switches");
        }
    }

    public static ProblemWarning BadData(Network network, List<Suspect> suspects, bool areRemoved)
    {
        string names = Names(suspects.Select(Describe), "meter", "meters")!;
        string rest =
            suspects.Count == Assessor.MostSuspects ? "; the search ends at that many, so check the sigmas" : "";
        return areRemoved
            ? Warn("bad-data-removed", $"the estimate leaves out {names}{rest}")
            : Warn("bad-data", $"the other meters contradict {names}{rest}");

        string Describe(Suspect suspect) => string.Create(
            CultureInfo.InvariantCulture,
            $"{Name(network.Meters[suspect.Meter])} with normalised residual {suspect.NormalisedResidual:F1}")
            + (Names(suspect.Rivals.Select(i => Name(network.Meters[i])), "meter", "meters") is { } rivals
                ? $" [as likely: {rivals}]"
                : "");
    }

    private static IEnumerable<ProblemWarning> OfIslands(Snapshot snapshot)
    {
        Network network = snapshot.Layout.Network;
        IslandSolver[] solved = [.. snapshot.Solvers.Where(solver => solver.Observability.Observed > 0)];
        if (Names(
            solved.Where(solver => !solver.Observability.HasVoltmeter).Select(Reference), "bus", "buses") is { } loose)
        {
            yield return Warn("no-voltmeter",
                $"no voltmeter fixes the voltage level around {loose}; it rests on the losses and the set point");
        }

        IEnumerable<IslandSolver> moved = solved.Where(solver =>
            solver.Observability.Reference != solver.Island.Source.Bus && !solver.Observability.HasAngleMeter);
        if (Names(moved.Select(Reference), "bus", "buses") is { } references)
        {
            yield return Warn(
                "reference-moved", $"the source is not observable, so angles are measured from {references}");
        }

        HashSet<(int, int)> ambiguous =
        [
            .. solved.SelectMany(solver => solver.Island.Edges.Where((_, e) => solver.Observability.IsAmbiguous[e])
                .Select(edge => (solver.Island.Buses[edge.Low], solver.Island.Buses[edge.High]))),
        ];
        IEnumerable<Branch> open = network.Branches.Where(branch => network.Terminals[branch.Terminal].Mutual != 0
            && (ambiguous.Contains((branch.From, branch.To)) || ambiguous.Contains((branch.To, branch.From))));
        if (Names(open.Select(branch => branch.Id), "branch", "branches") is { } branches)
        {
            yield return Warn(
                "ambiguous-flow", $"only ammeters fix the flow in {branches}, so its sign is a guess: that of a load");
        }

        string Reference(IslandSolver solver) =>
            network.Buses[solver.Island.Buses[solver.Observability.Reference]].Id ?? "at a star point";
    }

    private static string Name(Meter meter) => $"{meter.Id} ({meter.Type} at {meter.At})";

    private static string? Names(IEnumerable<string> items, string one, string many) => items.ToArray() switch
    {
        [] => null,
        [var only] => $"{one} {only}",
        { Length: <= MostNamed } all => $"{many} {string.Join(", ", all)}",
        var all => $"{many} {string.Join(", ", all[..MostNamed])} and {all.Length - MostNamed} more",
    };

    // Ids are the user's text, and may hold line breaks or terminal controls.
    private static ProblemWarning Warn(string code, FormattableString message) =>
        new(code, string.Concat(FormattableString.Invariant(message).Select(c => char.IsControl(c) ? ' ' : c)));
}
