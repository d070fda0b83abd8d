using System.Numerics;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging.Tests;

public class PtychographyTests
{
    public static MatrixTheoryData<bool, bool> Models => new([false, true], [false, true]);

    private static CancellationToken Running => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(false, false, Loss.Amplitude)]
    [InlineData(false, true, Loss.Amplitude)]
    [InlineData(true, false, Loss.Amplitude)]
    [InlineData(true, true, Loss.Amplitude)]
    [InlineData(false, false, Loss.Poisson)]
    public void ANoiselessScanIsRecovered(bool isNear, bool isFractional, Loss loss)
    {
        var scene = new SimulatedScan(18, 21, isNear, isFractional);
        Reconstruction result = scene.Reconstruct(new() { Loss = loss }, Running);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(scene.Error(result), 0, 1e-4);
        Assert.Equal(scene.Misfit(result), result.Misfit, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void PatternsMatchTheDefiningSumsAndStayInBounds(bool isNear, bool isFractional)
    {
        GuardedMemory.SkipUnlessSupported();
        try
        {
            foreach (GuardSide side in Enum.GetValues<GuardSide>())
            {
                Arena.Source = bytes => new GuardedMemory(bytes, side);
                foreach ((int height, int width) in new[] { (1, 9), (5, 4), (8, 16), (17, 7), (6, 33) })
                {
                    var scene = new SimulatedScan(height, width, isNear, isFractional, side: 3);
                    using Ptychography scan = scene.Create();
                    float[] patterns = new float[scene.Patterns.Length];
                    scan.Measure(scene.Image, scene.Probe, patterns);
                    float largest = scene.Patterns.Max();
                    Assert.All(patterns.Zip(scene.Patterns), pair =>
                        Assert.Equal(pair.Second, pair.First, 1e-5 * largest));
                    Reconstruction result =
                        scene.Reconstruct(new() { Loss = Loss.Poisson, MaxIterations = 200 }, Running);
                    Assert.Equal(scene.Misfit(result), result.Misfit, 1e-5);
                }
            }
        }
        finally
        {
            Arena.Source = null;
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void ThreadsDoNotChangeABit(bool isNear, bool isFractional)
    {
        var scene = new SimulatedScan(48, 50, isNear, isFractional, side: 3);
        Reconstruction On(int threads) => scene.Reconstruct(new() { Threads = threads, MaxIterations = 120 }, Running);
        Assert.Equal(On(1).Image.ToArray(), On(2).Image.ToArray());
    }

    [Fact]
    public void MaskedPixelsMayHoldAnythingAndTheGaugeIsFixed()
    {
        var scene = new SimulatedScan(18, 21, isNear: false, isFractional: false);
        bool[] mask = [.. Enumerable.Range(0, 18 * 21).Select(k => k % 29 != 7)];
        float[] damaged = [.. scene.Patterns.Select((count, k) => mask[k % mask.Length] ? count : float.NaN)];
        using Ptychography scan = scene.Create(mask), unmasked = scene.Create();
        Assert.Contains(
            "row 0, column 7", Assert.Throws<ArgumentException>(() => unmasked.SetPatterns(damaged)).Message);
        Assert.Throws<InvalidOperationException>(() => scan.Reconstruct(scene.Guess, null, Running));
        scan.SetPatterns(damaged);

        Reconstruction result =
            scan.Reconstruct([.. scene.Guess.Select(value => value * new Complex(0, 1e9))], null, Running);

        Complex[] expected = scene.Reconstruct(null, Running).Probe.ToArray();
        Assert.InRange(scene.Error(result), 0, 1e-4);
        Assert.InRange(expected.Zip(result.Probe.ToArray(), (a, b) => (a - b).Magnitude).Max(), 0, 1e-3);
    }

    [Fact]
    public void CancellingKeepsTheBestSoFar()
    {
        var scene = new SimulatedScan(16, 16, isNear: false, isFractional: false);
        using var source = new CancellationTokenSource();
        void Observe(int passes, double misfit)
        {
            if (passes == 5)
            {
                source.Cancel();
            }
        }

        Reconstruction result = scene.Reconstruct(new() { Observer = Observe }, source.Token);
        Assert.Equal((SolveStatus.Cancelled, 5), (result.Status, result.History.Length));
        Assert.Equal(scene.Misfit(result), result.Misfit, 1e-6);
        Assert.InRange(result.Misfit, 0, result.History.Span[0]);
    }
}
