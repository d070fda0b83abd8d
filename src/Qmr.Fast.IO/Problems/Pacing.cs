namespace Qmr.Fast.IO.Problems;

/// <summary>The threads, progress reports and cancellation of a pass over A.</summary>
internal sealed record Pacing(int Threads, Action<double>? Progress, CancellationToken Cancellation)
{
    public void Reached(long done, long total)
    {
        Cancellation.ThrowIfCancellationRequested();
        Progress?.Invoke((double)done / total);
    }
}
