using System.Numerics;

namespace Qmr.Fast.Imaging.Tests;

public class RecoveryTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(256, 256, 6, 1)]
    [InlineData(200, 300, 6, 1)]
    [InlineData(31, 47, 4, 1e-100)]
    [InlineData(1, 100, 8, 1e100)]
    public void AnImageOfAnySizeAndScaleIsRecovered(int height, int width, int masks, double scale)
    {
        var scene = new Scene(height, width, masks);
        Complex[] truth = [.. scene.Image.Select(value => scale * value)];
        double[] b = new double[scene.Masks.Length];
        CodedDiffraction.Measure(scene.Masks, height, width, truth, b);
        (SolveResult result, Complex[] x) = Solve(scene, b, new());
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Signal.RelativeError(truth, x), 0, 1e-9);
    }

    [Fact]
    public void ARealImageNeedsFewerMasks()
    {
        var scene = new Scene(24, 20, masks: 3, Field.Real);
        using Measurements masks = scene.Build();
        using var solver = new QmrSolver(masks);
        double[] x = new double[masks.Dimension];
        Assert.Equal(SolveStatus.Converged, solver.Solve(scene.Measure(scene.Image), x, Token).Status);
        Assert.InRange(Signal.RelativeError([.. scene.Image.Select(value => value.Real)], x), 0, 1e-9);
    }

    [Theory]
    [InlineData(1e-7)]
    [InlineData(1e-3)]
    [InlineData(0.1)]
    public void NoisyDataEndAtTheMinimumOfTheUnweightedObjective(double noise)
    {
        var scene = new Scene(24, 36, masks: 6);
        double[] clean = scene.Measure(scene.Image);
        double spread = noise * clean.Average();
        double[] b = [.. clean.Select(value => value + (spread * (scene.Random.NextDouble() - 0.5)))];
        (SolveResult result, Complex[] x) = Solve(scene, b, new());

        double[] residual = [.. scene.Measure(x).Zip(b, (value, target) => value - target)];
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(1, residual.Sum(r => r * r) / (4 * b.Length) / result.Objective, 1e-6);
        Assert.InRange(Pull(residual) / Pull(b), 0, 1e-10);
        Assert.InRange(Signal.RelativeError(scene.Image, x), 0, noise);

        double Pull(double[] weights) =>
            scene.Adjoint([.. scene.Apply(x).Zip(weights, (y, w) => w * y)]).Max(Complex.Abs);
    }

    [Fact]
    public void AnUnfinishedSolveReportsTheUnweightedObjective()
    {
        var scene = new Scene(16, 16, masks: 6);
        double[] b = scene.Measure(scene.Image);
        (SolveResult result, Complex[] x) = Solve(scene, b, new() { MaxIterations = 1 });
        double squares = scene.Measure(x).Zip(b, (value, target) => Math.Pow(value - target, 2)).Sum();
        Assert.Equal(SolveStatus.IterationLimit, result.Status);
        Assert.Equal(1, squares / (4 * b.Length) / result.Objective, 1e-4);
    }

    [Fact]
    public void ThreadsChangeNoBitAndSolvingAllocatesNothing()
    {
        var scene = new Scene(128, 132, masks: 5);
        double[] b = scene.Measure(scene.Image);
        using Measurements masks = scene.Build();
        using var solver = new QmrSolver(masks, new() { Threads = 3 });
        var x = new Complex[masks.Dimension];
        CancellationToken token = Token;
        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(b, x, token);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(Solve(scene, b, new()).X, x);
    }

    private static (SolveResult Result, Complex[] X) Solve(Scene scene, double[] b, SolverOptions options)
    {
        using Measurements masks = scene.Build();
        using var solver = new QmrSolver(masks, options);
        var x = new Complex[masks.Dimension];
        return (solver.Solve(b, x, Token), x);
    }
}
