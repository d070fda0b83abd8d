using System.Numerics;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Tests;

public class EstimateTests : GridTestBase
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void EveryTypeOfMeterAgreesWithAPlainEstimator(int seed)
    {
        PlainGrid grid = PlainGrid.Mesh(seed, 8, seed % 4);
        grid.Lines[2] = grid.Lines[2] with { Tap = 0.99, Shift = 1 };
        var random = new Random(seed);
        Meter[] spare = [.. grid.Meters("vm p q va", grid.Buses.Skip(1)), .. grid.Meters("pt qt if it", grid.Branches)];
        Meter[] meters = PlainGrid.Noisy(
            [
                .. grid.Meters("vm", 1), .. grid.Meters("pf qf", grid.Branches),
                grid.Meters("pf", 1)[0] with { Id = "twin" },
                .. spare.Where(meter => random.Next(3) == 0 && (meter.Type != "va" || seed % 2 == 0)),
            ],
            seed);
        int exact =
            Array.FindIndex(meters, meter => meter.Type == new[] { "p", "qf", "vm", "va", "none", "q" }[seed % 6]);
        meters = [.. meters.Select((meter, i) => i == exact ? meter with { Sigma = 0 } : meter)];

        GridReport report = Assess(Read(grid, meters));
        var plain = new PlainEstimate(grid, meters);
        Assert.Equal(SolveStatus.Converged, report.Result.Status);
        Assert.InRange(Distance(report, plain.Voltages), 0, 1e-8);
        Assert.Equal(
            meters.Length - 16 + (meters.Any(meter => meter.Type == "va") ? 0 : 1), report.Result.DegreesOfFreedom);
        Assert.All(report.Buses, (bus, k) =>
        {
            Assert.Equal(plain.Errors[2 * k], bus.MagnitudeError, 2e-6);
            Assert.Equal(plain.Errors[(2 * k) + 1], double.DegreesToRadians(bus.AngleError), 2e-6);
            Assert.Equal(grid.Read("q", k + 1, plain.Voltages), bus.Injection.Imaginary, 1e-5);
        });
        Assert.All(report.Branches, (branch, k) =>
        {
            Assert.Equal(grid.Read("pt", k + 1, plain.Voltages), branch.To.Power.Real, 1e-5);
            Assert.Equal(grid.Read("if", k + 1, plain.Voltages), branch.From.Current, 1e-6);
        });
        Assert.All(report.Meters, (fit, i) =>
        {
            Assert.Equal(i == exact, fit.Status == MeterStatus.Exact);
            Assert.True(
                fit.Status != MeterStatus.Checked || Math.Abs(fit.NormalisedResidual - plain.Normalised[i]) < 0.01);
        });
    }

    [Fact]
    public void ZeroInjectionsAreExactEvenWhenTheyRepeatEachOther()
    {
        PlainGrid grid = PlainGrid.Chain(4);
        Meter[] zeros =
            [.. grid.Meters("p q", 2, 4).Concat(grid.Meters("pt qt", 3))
                .Select(meter => meter with { Value = 0, Sigma = 0 })];
        GridReport report = Assess(Read(grid, [.. grid.Meters("vm p q", 1), .. grid.Meters("vm", 3), .. zeros]));
        Assert.Equal(SolveStatus.Converged, report.Result.Status);
        Assert.InRange(report.Buses[1].Injection.Magnitude + report.Buses[3].Injection.Magnitude, 0, 1e-11);
    }

    [Fact]
    public void EveryMeterMayBeExactAndABranchMayBeASwitch()
    {
        PlainGrid grid = PlainGrid.Mesh(2, 20, 6);
        GridReport report = Assess(Read(grid, grid.Full().Select(meter => meter with { Sigma = 0 })));
        Assert.Equal((SolveStatus.Converged, 0), (report.Result.Status, report.Warnings.Count));
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-9);

        grid = PlainGrid.Chain(5);
        grid.Lines[2] = grid.Lines[2] with { Impedance = new(0, 1e-9) };
        grid.Voltages[3] = grid.Voltages[2] - new Complex(0, 3e-10);
        report = Assess(Read(grid, grid.Full()));
        Assert.Equal((SolveStatus.Converged, 0), (report.Result.Status, report.Warnings.Count));
        Assert.InRange(Distance(report, grid.Voltages), 0, 1e-6);
    }

    [Fact]
    public void ExactMetersThatContradictEachOtherAreNamed()
    {
        PlainGrid grid = PlainGrid.Chain(3);
        GridReport report = Assess(Read(grid, [.. grid.Full(), new("a", "p", "3", -1, 0), new("b", "pt", "2", -2, 0)]));
        Assert.Contains("exact-conflict", Codes(report));
    }

    [Theory]
    [InlineData(150)]
    [InlineData(-180)]
    public void AnglesAreReadOnAnyTurnBehindAShift(double shift)
    {
        PlainGrid grid = PlainGrid.Chain(3);
        grid.Lines[1] = grid.Lines[1] with { Shift = shift };
        grid.Voltages[2] *= Complex.FromPolarCoordinates(1, double.DegreesToRadians(-shift));
        Meter angle = grid.Meters("va", 3)[0];
        Meter turned = angle with { Id = "turned", Value = angle.Value - (360 * Math.Sign(angle.Value)) };
        GridReport report =
            Assess(Read(grid, [.. grid.Meters("vm va", 1), .. grid.Meters("p q", 2, 3), angle, turned]));
        Assert.InRange(Distance(report, grid.Voltages) + report.Result.ChiSquare, 0, 1e-9);
    }

    [Fact]
    public void IslandsHaveTheirOwnReferencesAndThoseWithoutASourceAreDead()
    {
        PlainGrid grid = PlainGrid.Chain(8);
        grid.References = [1, 5];
        (grid.Lines[2], grid.Lines[5]) = (grid.Lines[2] with { IsOn = false }, grid.Lines[5] with { IsOn = false });
        grid.Voltages[6] = grid.Voltages[7] = 0;
        GridReport report = Assess(Read(grid, grid.Full()));
        Complex turn = Complex.FromPolarCoordinates(1, -grid.Voltages[4].Phase);
        Assert.InRange(Distance(report, grid.Voltages.Select((v, k) => k < 3 ? v : v * turn)), 0, 1e-9);
        Assert.Equal(["7", "8"], Ids(report, BusStatus.NoSupply));
        Assert.Equal(0, report.Buses[7].Voltage);
        Assert.Empty(report.Warnings);
        Assert.Equal(["no-supply"], Codes(Assess(Read(grid, [.. grid.Full(), new("live", "vm", "8", 1, 0.01)]))));
    }

    [Fact]
    public void ASeriesAllocatesNothingAndGivesEachSnapshotItsOwnAnswer()
    {
        const int Snapshots = 24;
        PlainGrid plain = PlainGrid.Mesh(1, 30, 5);
        PowerGrid grid =
            Read(plain, [.. plain.Meters("vm", 1, 9), .. plain.Meters("p q", plain.Buses), .. plain.Meters("if", 3)]);

        // Readings drop out, so that the observability changes too.
        var random = new Random(0);
        double[] values =
        [
            .. Enumerable.Range(0, Snapshots).SelectMany(seed => PlainGrid.Noisy(grid.Meters, seed))
                .Select(meter => random.Next(40) == 0 ? double.NaN : meter.Value),
        ];
        (var voltages, var results, var alone) =
            (new Complex[Snapshots * 30], new EstimateResult[Snapshots], new Complex[30]);
        using var two = new StateEstimator(grid, new() { Threads = 2 });
        using var one = new StateEstimator(grid);
        one.EstimateSeries(voltages, results, values);
        long before = GC.GetAllocatedBytesForCurrentThread();
        one.EstimateSeries(voltages, results, values);
        one.Estimate(alone);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

        two.EstimateSeries(voltages, results, values);
        Assert.Contains(results, result => result.UnobservableBuses > 0);
        for (int k = Snapshots - 1; k >= 0; k--)
        {
            Assert.Equal(results[k], one.Estimate(alone, values.AsSpan(k * grid.Meters.Count, grid.Meters.Count)));
            Assert.Equal(voltages[(k * 30)..((k + 1) * 30)], alone);
        }

        Assert.Equal(results, two.AssessSeries(values).Select(report => report.Result));
    }

    [Fact]
    public void LimitsAndBadArgumentsAreReported()
    {
        PlainGrid plain = PlainGrid.Chain(3);
        PowerGrid grid = Read(plain, plain.Meters("vm", 1).Concat(plain.Meters("p q", 2, 3)));
        var voltages = new Complex[3];
        SolveStatus Status(EstimatorOptions options, bool isCancelled = false)
        {
            using var limited = new StateEstimator(grid, options);
            return limited.Estimate(voltages, cancellationToken: new(isCancelled)).Status;
        }

        Assert.Equal(SolveStatus.IterationLimit, Status(new() { MaxIterations = 1 }));
        Assert.Equal(SolveStatus.TimeLimit, Status(new() { TimeLimit = TimeSpan.Zero }));
        Assert.Equal(SolveStatus.Cancelled, Status(new(), isCancelled: true));
        Assert.Equal(1.03, voltages[2].Magnitude, 1e-12);

        var estimator = new StateEstimator(grid);
        Assert.Throws<ArgumentException>("voltages", () => estimator.Estimate(new Complex[2]));
        Assert.Throws<ArgumentException>(
            "values", () => estimator.Estimate(voltages, [1, 0, 0, 0, double.PositiveInfinity]));
        Assert.Throws<ArgumentException>("sigmas", () => estimator.Estimate(voltages, sigmas: [1, 1, -1, 1, 1]));
        estimator.Dispose();
        Assert.Throws<ObjectDisposedException>(() => estimator.Estimate(voltages));
    }

    [Theory]
    [InlineData(GuardSide.AfterEnd)]
    [InlineData(GuardSide.BeforeStart)]
    public void EverySizeSolvesBesideAnInaccessiblePage(GuardSide side)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The guard pages need mmap.");
        Arena.Source = bytes => new GuardedMemory(bytes, side);
        try
        {
            foreach (PlainGrid grid in Enumerable.Range(2, 70).Select(size => PlainGrid.Mesh(size, size, size / 3)))
            {
                Assert.InRange(Distance(Assess(Read(grid, grid.Full())), grid.Voltages), 0, 1e-9);
            }
        }
        finally
        {
            Arena.Source = null;
        }
    }
}
