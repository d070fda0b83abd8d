using System.Numerics;

namespace Qmr.Fast.Grids.Tests;

public class ObservabilityTests : GridTestBase
{
    [Fact]
    public void BusesBeyondAGapAreListedAndTheRestEstimated()
    {
        PlainGrid grid = PlainGrid.Chain(6);
        GridReport report = Assess(Read(grid, [.. grid.Meters("vm", 1, 6), .. grid.Meters("pf qf pt qt", 1, 2, 4, 5)]));
        Assert.Equal(["4", "5", "6"], Ids(report, BusStatus.Unobservable));
        Assert.Equal(["unobservable"], Codes(report));
        Assert.Equal((SolveStatus.Converged, 3, 4),
            (report.Result.Status, report.Result.UnobservableBuses, report.Result.DegreesOfFreedom));
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-9);
        Assert.True(Complex.IsNaN(report.Buses[3].Voltage) && Complex.IsNaN(report.Branches[2].From.Power));
        Assert.Contains("pf4", Ids(report, MeterStatus.Unused));
    }

    [Fact]
    public void BusesWithNoMeterAreSeenThroughTheirNeighboursInjections()
    {
        PlainGrid grid = PlainGrid.Chain(40);
        GridReport report =
            Assess(Read(grid, [.. grid.Meters("vm", 1), .. grid.Meters("p q", grid.Buses.SkipLast(1))]));
        Assert.Empty(report.Warnings);
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-8);
    }

    [Fact]
    public void ASourceThatIsNotSeenGivesUpTheReference()
    {
        PlainGrid grid = PlainGrid.Chain(5);
        GridReport report = Assess(Read(grid, [.. grid.Meters("vm", 3), .. grid.Meters("pf qf", 2, 3, 4)]));
        Assert.Equal(["1"], Ids(report, BusStatus.Unobservable));
        Assert.Equal(["unobservable", "reference-moved"], Codes(report));
        Assert.InRange(
            Distance(report, grid.Voltages.Select(v => v * Complex.FromPolarCoordinates(1, -grid.Voltages[1].Phase))),
            0, 1e-9);
    }

    [Fact]
    public void PhasorsFixBusesThatNoFlowJoins()
    {
        PlainGrid grid = PlainGrid.Chain(5);
        GridReport report = Assess(Read(grid, [.. grid.Meters("vm va", 2, 5), .. grid.Meters("pf qf", 4)]));
        Assert.Equal(["1", "3"], Ids(report, BusStatus.Unobservable));
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-9);
    }

    [Fact]
    public void ALevelWithNoVoltmeterIsWarnedOf()
    {
        PlainGrid grid = PlainGrid.Chain(5);
        GridReport report = Assess(Read(grid, grid.Meters("p q", 2, 3, 4, 5)));
        Assert.Equal(["no-voltmeter"], Codes(report));
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-9);
    }

    [Fact]
    public void AFlowThatOnlyAnAmmeterFixesIsWarnedOfAndTakenAsALoad()
    {
        PlainGrid grid = PlainGrid.Chain(4);
        Meter[] meters = [.. grid.Meters("vm", 1), .. grid.Meters("pf qf if", 1, 2), .. grid.Meters("qf if", 3)];
        GridReport report = Assess(Read(grid, meters));
        Assert.Equal(["ambiguous-flow"], Codes(report));
        Assert.Contains("branch 3,", report.Warnings[0].Message);
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-9);
        Assert.Empty(Assess(Read(grid, [.. meters, .. grid.Meters("pt", 3)])).Warnings);
    }

    // With P and Q in pairs, the buses are observable just where the linear model of the angles says so.
    [Fact]
    public void RandomPlansAgreeWithTheRankOfTheLinearModel()
    {
        int partial = 0;
        for (int seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            PlainGrid grid = PlainGrid.Mesh(seed, 14, seed % 6);
            int[] buses = [.. grid.Buses.Where(_ => random.Next(10) < 6)];
            int[] branches = [.. grid.Branches.Where(k => k == 1 || random.Next(10) < 3)];
            GridReport report =
                Assess(Read(
                    grid, [.. grid.Meters("vm", 1), .. grid.Meters("p q", buses), .. grid.Meters("pf qf", branches)]));

            double[] Flow(PlainGrid.Line line) =>
                [.. grid.Buses.Select(
                    k => ((k == line.From ? 1 : 0) - (k == line.To ? 1 : 0)) / line.Impedance.Imaginary)];
            double[] Injection(int bus) =>
                [.. grid.Buses.Select(k => grid.Lines.Select(Flow).Sum(row => Math.Sign(row[bus - 1]) * row[k - 1]))];
            double[] Unit(int bus) => [.. grid.Buses.Select(k => k == bus ? 1.0 : 0)];
            double[][] rows = [Unit(1), .. branches.Select(k => Flow(grid.Lines[k - 1])), .. buses.Select(Injection)];
            string[] blind =
                [.. grid.Buses.Where(bus => Rank([.. rows, Unit(bus)]) > Rank(rows)).Select(bus => $"{bus}")];
            Assert.Equal($"{seed}: {string.Join(' ', blind)}",
                $"{seed}: {string.Join(' ', Ids(report, BusStatus.Unobservable))}");
            Assert.True(report.Result.Status == SolveStatus.Converged && Distance(report, grid.Voltages) < 1e-7,
                $"seed {seed}");
            partial += blind.Length > 0 ? 1 : 0;
        }

        Assert.InRange(partial, 30, 140);
    }

    private static int Rank(double[][] rows)
    {
        List<double[]> basis = [];
        foreach (double[] row in rows)
        {
            double[] rest =
                basis.Concat(basis)
                    .Aggregate(row, (v, unit) => v.Zip(unit, (a, b) => a * b).Sum() is var dot
                        ? [.. v.Zip(unit, (a, b) => a - (dot * b))]
                        : v);
            if (Math.Sqrt(rest.Sum(a => a * a)) is > 1e-9 and double norm)
            {
                basis.Add([.. rest.Select(a => a / norm)]);
            }
        }

        return basis.Count;
    }
}
