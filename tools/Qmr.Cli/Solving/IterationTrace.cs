using Qmr.Fast.IO.Writing;

namespace Qmr.Cli.Solving;

/// <summary>Keeps the iterates of a solve in memory, so that writing them does not slow it.</summary>
internal sealed class IterationTrace
{
    private readonly List<IterationInfo> _rows = [];

    /// <summary>What the trace itself has allocated, which is not the solver's doing.</summary>
    public long AllocatedBytes { get; private set; }

    /// <summary>The problem of the batch that is being solved.</summary>
    public int Problem { get; set; }

    public IEnumerable<IterationInfo> Of(int problem) => _rows.Where(row => row.Problem == problem);

    public void Clear() => _rows.Clear();

    public void Add(IterationInfo iterate)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        _rows.Add(iterate with { Problem = Problem });
        AllocatedBytes += GC.GetAllocatedBytesForCurrentThread() - before;
    }

    public void Write(string path) => AtomicFile.Write(path, stream =>
    {
        using var text = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        text.WriteLine("iteration,phase,objective,gradient_norm,step");
        foreach (IterationInfo row in _rows)
        {
            text.WriteLine(FormattableString.Invariant(
                $"{row.Iteration},{(int)row.Phase},{row.Objective},{row.GradientNorm},{row.Step}"));
        }
    });
}
