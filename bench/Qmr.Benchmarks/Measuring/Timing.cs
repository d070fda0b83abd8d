using System.Diagnostics;
using System.Runtime;

namespace Qmr.Benchmarks.Measuring;

/// <summary>Times work on a machine whose speed drifts: the sides of a ratio take turns, and medians are kept.</summary>
internal static class Timing
{
    // Well under a time slice, so that an interruption spoils few samples and leaves the median alone.
    private const double SampleSeconds = 0.0005;
    private const double BurstSeconds = 0.04;

    // The runtime waits 100 ms, then 30 calls, before each of its two recompilations of a method.
    private const double QuietSeconds = 0.25;
    private const int QuietCalls = 64;

    // Work too slow to make those calls in this time spends it in inner methods, which have made them.
    private const double LongQuietSeconds = 0.7;
    private const double LongestSettling = 6;

    /// <summary>Seconds per call, over so many calls.</summary>
    public static double Time(Action action, int calls = 1)
    {
        long began = Stopwatch.GetTimestamp();
        for (int i = 0; i < calls; i++)
        {
            action();
        }

        return Since(began) / calls;
    }

    public static double Since(long timestamp) => (double)(Stopwatch.GetTimestamp() - timestamp) / Stopwatch.Frequency;

    /// <summary>Runs the work until tiered compilation has stopped replacing its code.</summary>
    public static void Settle(Action action)
    {
        long began = Stopwatch.GetTimestamp(), quietSince = began, compiled = -1;
        for (int calls = 0; Since(began) < LongestSettling; calls++)
        {
            action();
            if (JitInfo.GetCompiledMethodCount() is long count && count != compiled)
            {
                (compiled, quietSince, calls) = (count, Stopwatch.GetTimestamp(), 0);
            }
            else if (Since(quietSince) > (calls < QuietCalls ? LongQuietSeconds : QuietSeconds))
            {
                return;
            }
        }
    }

    /// <summary>The median seconds of a short run of calls. A long call counts at once; a short one warms the caches.</summary>
    public static double Burst(Action action) => Burst(() => Time(action));

    /// <summary>The same for work that times itself.</summary>
    public static double Burst(Func<double> timed)
    {
        List<double> times = timed() is >= BurstSeconds and double first ? [first] : [];
        for (double total = times.Sum(); total < BurstSeconds; total += times[^1])
        {
            times.Add(timed());
        }

        return Statistics.Median(times);
    }

    /// <summary>Settles two pieces of work, then times them in turns for about so long, and at least five times.</summary>
    public static Pair Interleave(Action first, Action second, double seconds)
    {
        Settle(first + second);
        int firstCalls = CallsPerSample(first), secondCalls = CallsPerSample(second);
        List<double> firstTimes = [], secondTimes = [];
        for (long began = Stopwatch.GetTimestamp(); firstTimes.Count < 5 || Since(began) < seconds;)
        {
            firstTimes.Add(Sample(first, firstCalls));
            secondTimes.Add(Sample(second, secondCalls));
        }

        return Pair.Of(firstTimes, secondTimes);
    }

    private static int CallsPerSample(Action action)
    {
        int calls = 1;
        while (calls * Math.Min(Time(action, calls), Time(action, calls)) < SampleSeconds)
        {
            calls *= 2;
        }

        return calls;
    }

    // Short work gets one call first to take back the caches, and to wake its threads.
    private static double Sample(Action action, int calls)
    {
        if (calls > 1)
        {
            action();
        }

        return Time(action, calls);
    }
}
