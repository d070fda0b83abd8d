namespace Qmr.Fast.IO.Problems;

/// <summary>The threads, progress reports and cancellation of a pass over A.</summary>
internal sealed record Pacing(int Threads, Action<double>? Progress, CancellationToken Cancellation)
{
    /// <summary>The other processes, if the passes are shared with any.</summary>
    public ISharing? Sharing { get; init; }

    public void Reached(long done, long total)
    {
        Cancellation.ThrowIfCancellationRequested();
        Progress?.Invoke((double)done / total);
    }
}
