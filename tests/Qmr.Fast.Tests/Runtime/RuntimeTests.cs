using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tests.Runtime;

public class RuntimeTests
{
    [Fact]
    public void ATeamRunsEveryItemOnceAwakeOrAsleep()
    {
        using var team = new Team(3);
        int[] runs = new int[37];
        for (int round = 1; round <= 2000; round++)
        {
            Thread.Sleep(round % 500 == 0 ? 5 : 0);
            team.For(new Counting(runs, FailAt: -1), runs.Length, long.MaxValue);
            Assert.All(runs, count => Assert.Equal(round, count));
        }
    }

    [Fact]
    public void AFailingItemThrowsInTheCallerAndLeavesTheTeamUsable()
    {
        using var team = new Team(2);
        int[] runs = new int[9];
        Assert.Throws<InvalidOperationException>(() => team.For(new Counting(runs, FailAt: 4), 9, long.MaxValue));
        team.For(new Counting(runs, FailAt: -1), 9, long.MaxValue);
        Assert.Equal(17, runs.Sum());
    }

    [Fact]
    public unsafe void ArenaMemoryIsAlignedAndZero()
    {
        using var arena = new Arena();
        foreach (int length in new[] { 1, 17, 5000, 3, 300_000, 70_000, 9 })
        {
            AlignedArray<double> array = arena.Vector(length);
            Assert.Equal(0, (long)array.Pointer % 64);
            Assert.False(new Span<double>(array.Pointer, array.PaddedLength).ContainsAnyExcept(0));
            array.Span.Fill(1);
        }
    }

    [Fact]
    public void NormalVariatesHaveNormalMomentsAndTails()
    {
        double[] z = new double[2_000_000];
        new RandomStream(3, 4).FillNormal(z);
        Assert.Equal(0, z.Average(), 3e-3);
        Assert.Equal(1, z.Average(v => v * v), 4e-3);
        Assert.Equal(3, z.Average(v => v * v * v * v), 3e-2);
        Assert.InRange(z.Count(v => Math.Abs(v) > 3.8), 230, 350);
    }

    private readonly record struct Counting(int[] Runs, int FailAt) : IJob
    {
        public void Run(int item, int worker) => Runs[item] += item == FailAt ? throw new InvalidOperationException() : 1;
    }
}
