using Qmr.Fast.Runtime;

namespace Qmr.Fast.Mpi.Tests;

/// <summary>Threads that play the ranks of a job. Ranks that fall out of step fail rather than hang.</summary>
internal sealed class ThreadRanks(int rank, Barrier barrier, (double[] Values, bool IsSum)[] posted) : IRankTransport
{
    public int Rank => rank;

    public (int First, int Count) ShareOf(int count) => MpiJob.ShareOf(count, rank, posted.Length);

    public static T[] Run<T>(int size, Func<ThreadRanks, T> work)
    {
        using var barrier = new Barrier(size);
        var posted = new (double[], bool)[size];
        Task<T>[] tasks =
        [
            .. Enumerable.Range(0, size).Select(rank => Task.Factory.StartNew(
                () => work(new ThreadRanks(rank, barrier, posted)), TaskCreationOptions.LongRunning)),
        ];
        return Task.WhenAll(tasks).GetAwaiter().GetResult();
    }

    public void Sum(Span<double> values) => Reduce(values, isSum: true);

    public void Max(Span<double> values) => Reduce(values, isSum: false);

    private void Reduce(Span<double> values, bool isSum)
    {
        posted[rank] = (values.ToArray(), isSum);
        Meet();
        posted[0].Values.CopyTo(values);
        foreach ((double[] other, bool otherIsSum) in posted.Skip(1))
        {
            Assert.Equal((posted[0].Values.Length, posted[0].IsSum), (other.Length, otherIsSum));
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = isSum ? values[i] + other[i] : Math.Max(values[i], other[i]);
            }
        }

        Meet();
    }

    private void Meet() => Assert.True(barrier.SignalAndWait(TimeSpan.FromSeconds(20)), "A rank was left waiting.");
}
