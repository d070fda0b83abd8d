using Qmr.Fast.Objectives;

namespace Qmr.Fast.Tests.Solvers;

public class QuarticTests
{
    [Fact]
    public void NoPointOfAFineGridIsLowerThanTheMinimiser()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            double scale = Math.Pow(10, random.Next(-9, 10));
            double Draw(int power) => ((2 * random.NextDouble()) - 1) / Math.Pow(scale, power);
            var line = new Quartic(trial % 7 == 0 ? 0 : Draw(1), Draw(2), Draw(3), Math.Abs(Draw(4)));

            double lowest = Enumerable.Range(-500, 1001).Min(k => line.Change(k * scale / 50));

            Assert.True(line.Change(line.Minimiser()) <= lowest + (1e-3 * Math.Abs(lowest)) + 1e-12, line.ToString());
        }
    }

    [Fact]
    public void ATinyLeadingTermDoesNotDisturbTheRoot() =>
        Assert.Equal(1.25, new Quartic(-2.5, 1, 1e-17, 1e-33).Minimiser(), 1e-12);
}
