namespace Qmr.Fast.Grids.Tests;

public class BadDataTests : GridTestBase
{
    private readonly PlainGrid _grid = PlainGrid.Mesh(4, 12, 4);

    [Theory]
    [InlineData("pf3", 0.5)]
    [InlineData("q7", -0.6)]
    [InlineData("vm5", 0.04)]
    [InlineData("vm5", double.NaN)]
    [InlineData("if2", double.NaN)]
    public void ABadMeterAloneIsNamedAndItsRemovalGivesTheEstimateWithoutIt(string id, double error)
    {
        // An error of NaN stands for a meter that is stuck at zero.
        Meter[] sound = PlainGrid.Noisy([.. _grid.Full(), .. _grid.Meters("if", 2)], 1);
        Meter[] meters =
            [.. sound.Select(m => m.Id != id ? m : m with { Value = double.IsNaN(error) ? 0 : m.Value + error })];
        GridReport kept = Assess(Read(_grid, meters)), removed = Assess(Read(_grid, meters), removeBadData: true);
        GridReport without = Assess(Read(_grid, sound.Where(meter => meter.Id != id)));

        Assert.Equal([id], Ids(kept, MeterStatus.Suspect));
        Assert.Equal("bad-data", Codes(kept)[0]);
        Assert.Contains($"{id} (", kept.Warnings[0].Message);
        Assert.Equal([id], Ids(removed, MeterStatus.Removed));
        Assert.Equal(["bad-data-removed"], Codes(removed));
        Assert.Empty(without.Warnings);
        Assert.InRange(Distance(removed, without.Buses.Select(bus => bus.Voltage)), 0, 1e-10);
        Assert.Equal(without.Result.DegreesOfFreedom, removed.Result.DegreesOfFreedom);
        if (!double.IsNaN(error))
        {
            int i = Array.FindIndex(meters, meter => meter.Id == id);
            Assert.Equal(1, kept.Meters[i].NormalisedResidual / new PlainEstimate(_grid, meters).Normalised[i], 0.01);
        }
    }

    [Fact]
    public void SeveralBadMetersAreAllFound()
    {
        string[] bad = ["p2", "vm9", "qf5", "pf11"];
        IEnumerable<Meter> meters =
            PlainGrid.Noisy(_grid.Full(), 2)
                .Select(m => bad.Contains(m.Id) ? m with { Value = m.Value + (30 * m.Sigma) } : m);
        Assert.Equal(bad, Ids(Assess(Read(_grid, meters), removeBadData: true), MeterStatus.Removed));
    }

    [Fact]
    public void CriticalMetersAreThoseWhoseErrorsLeaveNoResidual()
    {
        PlainGrid grid = PlainGrid.Chain(4);
        Meter[] meters = [.. grid.Meters("vm", 1, 2), .. grid.Meters("pf qf pt qt", 1, 2), .. grid.Meters("p q", 4)];
        GridReport report = Assess(Read(grid, meters.Select(m => m.Id == "p4" ? m with { Value = m.Value + 1 } : m)));
        Assert.Equal(["p4", "q4"], Ids(report, MeterStatus.Critical));
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void TwoMetersThatOnlyCheckEachOtherAreBothNamed()
    {
        PlainGrid grid = PlainGrid.Chain(2);
        Meter[] meters = [.. grid.Meters("vm", 1), .. grid.Meters("p q", 2)];
        GridReport report =
            Assess(Read(grid, [.. meters, meters[1] with { Id = "twin", Value = meters[1].Value + 1 }]));
        Assert.Matches(@"(p2 .*as likely: meter twin)|(twin .*as likely: meter p2)", report.Warnings[0].Message);
    }

    [Fact]
    public void ABadSensorOnOneOfSeveralAppliancesIsNamed()
    {
        static string Sensor(int id, int at, int terminal, double watts) => $$"""
            {"id": {{id}}, "measured_object": {{at}}, "measured_terminal_type": {{terminal}}, "p_measured": {{watts}},
             "q_measured": 0, "p_sigma": 1000, "q_sigma": 1000}
            """;
        GridReport report = Assess(PowerGrid.Read(Write("input.json", $$$"""
            {"type": "input", "data": {
              "node": [{"id": 1, "u_rated": 1e4}], "source": [{"id": 2, "node": 1, "status": 1}],
              "sym_load": [{"id": 3, "node": 1, "status": 1}, {"id": 4, "node": 1, "status": 1}],
              "sym_voltage_sensor": [{"id": 5, "measured_object": 1, "u_measured": 1e4, "u_sigma": 10}],
              "sym_power_sensor": [{{{Sensor(6, 2, 2, 3e5)}}}, {{{Sensor(7, 3, 4, 1e5)}}}, {{{Sensor(8, 4, 4, 2e5)}}}, {{{Sensor(9, 4, 4, 2.2e5)}}}]}}
            """)));

        // The other three put this load at 0.2 MW with a variance of 2/3 σ².
        MeterFit suspect = Assert.Single(report.Meters, fit => fit.Status == MeterStatus.Suspect);
        Assert.Equal("9", suspect.Meter.Id);
        Assert.Equal(20 / Math.Sqrt(5.0 / 3), suspect.NormalisedResidual, 1e-6);
        Assert.Equal(4, report.Result.DegreesOfFreedom);
    }
}
