using System.Numerics;
using Qmr.Fast.Tests.Sparse;

namespace Qmr.Fast.Tests.Solvers;

public class UnequalWeightTests
{
    [Theory]
    [InlineData("pegase1354", 1e-5)]
    [InlineData("pegase1354", 1e-6)]
    [InlineData("pegase2869", 1e-5)]
    [InlineData("pegase2869", 1e-6)]
    public void NearlyExactZeroInjectionsDoNotStallTheDescent(string name, double deviation)
    {
        var grid = new Grid(name);
        double[] exact = grid.Values("b"), b = grid.Values("b_noisy"), sigma = grid.Values("sigma");
        foreach (int i in Enumerable.Range(0, grid.N).Where(i => Math.Abs(exact[i]) < 1e-6))
        {
            (b[i], sigma[i]) = (exact[i], deviation);
        }

        using Measurements measurements = grid.Build();
        using var solver = new QmrSolver(measurements, new SolverOptions { MaxIterations = 50 });
        solver.SetStandardDeviations(sigma);
        var x = new Complex[grid.P];
        SolveResult result = solver.Solve(b, x);

        Assert.Equal((SolveStatus.Converged, 1), (result.Status, result.Starts));
        Assert.InRange(result.ChiSquare / result.DegreesOfFreedom, 0.9, 1.1);
        Assert.InRange(Signal.RelativeError(grid.Voltages("x_true"), x), 0, 1e-3);
    }
}
