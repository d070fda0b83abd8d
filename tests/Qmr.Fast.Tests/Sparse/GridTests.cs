using System.Numerics;
using System.Text.Json;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tests.Sparse;

public class GridTests
{
    [Theory]
    [InlineData("ieee14")]
    [InlineData("ieee118")]
    [InlineData("pegase1354")]
    [InlineData("pegase2869")]
    public void GridsGiveTheReferenceVoltages(string name)
    {
        var grid = new Grid(name);
        using Measurements measurements = grid.Build();
        using var solver = new QmrSolver(measurements);
        using var reference = JsonDocument.Parse(File.ReadAllText(grid.PathOf("reference.json")));

        using var workspace = new Workspace(1);
        measurements.Matrices.CreateJacobian(workspace, new SolverOptions());
        Assert.InRange(measurements.Matrices.Bytes + workspace.Arena.Bytes, 0, 20 << 20);

        Solve("b", "x_true", 1e-8);
        solver.SetStandardDeviations(grid.Values("sigma"));
        SolveResult noisy = Solve("b_noisy", "x_wls", 1e-7);

        Assert.Equal(1, noisy.ChiSquare / reference.RootElement.GetProperty("chi_square").GetDouble(), 1e-8);
        Assert.Equal(reference.RootElement.GetProperty("degrees_of_freedom").GetInt32(), noisy.DegreesOfFreedom);

        SolveResult Solve(string readings, string voltages, double tolerance)
        {
            var x = new Complex[grid.P];
            SolveResult result = solver.Solve(grid.Values(readings), x);
            Assert.Equal((SolveStatus.Converged, 1), (result.Status, result.Starts));
            Assert.InRange(result.NewtonIterations, 1, 12);
            Assert.InRange(Signal.RelativeError(grid.Voltages(voltages), x), 0, tolerance);
            return result;
        }
    }

    [Theory]
    [InlineData("ieee118", Loss.Huber)]
    [InlineData("pegase1354", Loss.Huber)]
    [InlineData("pegase2869", Loss.Cauchy)]
    public void ARobustLossGivesTheExactVoltagesFromExactReadings(string name, Loss loss)
    {
        var grid = new Grid(name);
        using Measurements measurements = grid.Build();
        using var solver = new QmrSolver(measurements, new SolverOptions { Loss = loss });
        var x = new Complex[grid.P];

        Assert.Equal(SolveStatus.Converged, solver.Solve(grid.Values("b"), x).Status);
        Assert.InRange(Signal.RelativeError(grid.Voltages("x_true"), x), 0, 1e-10);
    }
}
