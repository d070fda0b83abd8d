using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Fast.Grids.Tests;

public abstract class GridTestBase : IDisposable
{
    internal ScratchFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static GridReport Assess(PowerGrid grid, bool removeBadData = false)
    {
        using var estimator = new StateEstimator(grid);
        return estimator.Assess(removeBadData);
    }

    protected static string[] Codes(GridReport report) => [.. report.Warnings.Select(warning => warning.Code)];

    protected static string[] Ids(GridReport report, BusStatus status) =>
        [.. report.Buses.Where(bus => bus.Status == status).Select(bus => bus.Id)];

    protected static string[] Ids(GridReport report, MeterStatus status) =>
        [.. report.Meters.Where(fit => fit.Status == status).Select(fit => fit.Meter.Id)];

    /// <summary>The largest difference at an estimated bus.</summary>
    protected static double Distance(GridReport report, IEnumerable<Complex> expected) => report.Buses.Zip(expected)
        .Where(pair => pair.First.Status == BusStatus.Estimated)
            .Max(pair => (pair.First.Voltage - pair.Second).Magnitude);

    protected static void AssertRefused(Action read, string file, string place, string cause)
    {
        var fault = Assert.Throws<DataFileException>(read);
        Assert.Contains(cause, fault.Cause);
        Assert.Equal((file, place), (Path.GetFileName(fault.Path), fault.Place));
    }

    protected string Write(string name, string text)
    {
        File.WriteAllText(Folder[name], text);
        return Folder[name];
    }

    private protected PowerGrid Read(PlainGrid grid, IEnumerable<Meter> meters) =>
        PowerGrid.Read(Write("case.m", grid.Case), Write("meters.csv", PlainGrid.Table(meters)));
}
