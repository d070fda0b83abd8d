using System.Diagnostics;
using Qmr.Fast.Tomography.Fitting;

namespace Qmr.Fast.Tomography.Statistics;

/// <summary>
/// Simulates the experiment with the fitted state and fits each outcome again: a parametric bootstrap.
/// </summary>
/// <param name="Model">The experiment.</param>
/// <param name="Expected">The mean counts of the fitted state.</param>
/// <param name="Options">Those of the fit.</param>
/// <param name="Began">The timestamp from which the time limit runs.</param>
internal sealed record Resampler(CountModel Model, double[] Expected, TomographyOptions Options, long Began)
{
    /// <summary>
    /// Measures each fit. Those that a limit cuts short are left out, and the status then names the limit.
    /// </summary>
    /// <param name="count">The experiments to simulate.</param>
    /// <param name="stream">The first of their random streams.</param>
    /// <param name="measurer">Makes, for a thread's fitter, what measures its answer to some counts.</param>
    /// <param name="progress">Told, on any thread, how many are done.</param>
    /// <param name="cancellation">Ends the work early.</param>
    public (T[] Results, SolveStatus Status) Run<T>(
        int count, ulong stream, Func<StateFitter, Func<double[], T>> measurer, Action<int>? progress,
        CancellationToken cancellation)
        where T : struct
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (Options.TimeLimit - Stopwatch.GetElapsedTime(Began) is { TotalMilliseconds: < int.MaxValue } left)
        {
            stop.CancelAfter(left > TimeSpan.Zero ? left : TimeSpan.Zero);
        }

        // Whole fits share the cores best, but each needs its own memory.
        int workers = Math.Min(Math.Min(Options.Threads, count), Footprint.FitsAtOnce(Model.Outcomes));
        TomographyOptions each =
            Options with { Threads = Options.Threads / workers, TimeLimit = null, Observer = null };
        var results = new T?[count];
        (int taken, int done, SolveStatus status) = (-1, 0, SolveStatus.Converged);
        Parallel.For(0, workers, _ =>
        {
            using var fitter = new StateFitter(Model, each);
            Func<double[], T> measure = measurer(fitter);
            double[] counts = GC.AllocateUninitializedArray<double>(Expected.Length);
            for (int k; !stop.IsCancellationRequested && (k = Interlocked.Increment(ref taken)) < count;)
            {
                // An experiment that counted nothing would have been run again.
                var sampler = new CountSampler(Options.Seed, stream + (ulong)k);
                do
                {
                    sampler.Draw(Model, Expected, counts);
                }
                while (!counts.AsSpan().ContainsAnyExcept(0));

                SolveStatus ended = fitter.Fit(counts, stop.Token).Status;
                if (ended == SolveStatus.Converged)
                {
                    results[k] = measure(counts);
                    progress?.Invoke(Interlocked.Increment(ref done));
                }
                else
                {
                    status = ended;
                }
            }
        });

        T[] finished = [.. results.Where(result => result.HasValue).Select(result => result!.Value)];
        return (finished, finished.Length == count ? SolveStatus.Converged
            : cancellation.IsCancellationRequested ? SolveStatus.Cancelled
            : stop.IsCancellationRequested ? SolveStatus.TimeLimit
            : status);
    }

    /// <summary>The sample standard deviation; NaN for fewer than two values.</summary>
    public static double Spread(IReadOnlyCollection<double> values)
    {
        double mean = values.Sum() / values.Count;
        return values.Count < 2 ? double.NaN : Math.Sqrt(values.Sum(v => (v - mean) * (v - mean)) / (values.Count - 1));
    }
}
