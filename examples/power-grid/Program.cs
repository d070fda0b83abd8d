// Estimates a small feeder, finds its one bad meter, and then follows a day's readings.
using System.Numerics;
using Qmr.Fast.Grids;

string Beside(string name) => Path.Combine(AppContext.BaseDirectory, name);

PowerGrid grid = PowerGrid.Read(Beside("feeder.m"), Beside("meters.csv"));
using var estimator = new StateEstimator(grid, new EstimatorOptions { Threads = 2 });

GridReport report = estimator.Assess(removeBadData: true);
foreach (MeterFit fit in report.Meters.Where(fit => fit.Status == MeterStatus.Removed))
{
    Console.WriteLine(
        $"{fit.Meter.Id} reads {fit.Meter.Value}, and the other meters say {fit.Meter.Value - fit.Residual:F2}");
}

// A series reuses the analysis of the network, and allocates nothing.
MeterSeries day = grid.ReadSeries(Beside("day.csv"));
var voltages = new Complex[day.Labels.Count * grid.Buses.Count];
var results = new EstimateResult[day.Labels.Count];
estimator.EstimateSeries(voltages, results, day.Values.Span);
foreach ((string time, Complex[] state) in day.Labels.Zip(voltages.Chunk(grid.Buses.Count)))
{
    Console.WriteLine($"{time}: the last bus is at {state[^1].Magnitude:F3} per unit");
}
