using System.Numerics;

namespace Qmr.Fast.Tests.Solvers;

public class SignalTests
{
    [Fact]
    public void SignAndPhaseAreIgnoredWithoutLosingDigits()
    {
        Assert.Equal(1e-13, Signal.RelativeError([3.0, 4, 0], [-3.0, -4, 5e-13]), 1e-16);
        Assert.Equal(0.2, Signal.RelativeError([new Complex(3e200, 0), 4e200, 0], [new Complex(0, 3e200), new(0, 4e200), 1e200]), 1e-15);
        Assert.Equal(0, Signal.RelativeError([0.0], [0.0]));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(1)]
    [InlineData(0)]
    public void RotationsOfSeveralColumnsAreIgnored(double second)
    {
        Complex[] truth = [1, 0, 0, 0, second, 0];
        Complex c = new(0.6, 0), s = new(0, 0.8);
        Complex[] x = [c, s * second, 0.01, s, c * second, 0];

        Assert.Equal(0.01 / Math.Sqrt(1 + (second * second)), Signal.RelativeError(truth, x, rank: 2), 1e-14);
    }
}
