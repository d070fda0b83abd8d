using System.Diagnostics;
using System.Numerics;
using Qmr.Cli.Output;

namespace Qmr.Cli.Solving;

/// <summary>One solver, put to every problem of a batch and timed.</summary>
internal sealed class SolveSession : IDisposable
{
    private const int WidestBatch = 32;

    private readonly Problem problem;
    private readonly IterationTrace? trace;
    private readonly CancellationToken interrupt;
    private readonly Terminal terminal;

    /// <summary>Whether the problems share their passes, which needs them to differ in b alone.</summary>
    private readonly bool together;

    private IterationInfo? latest;

    public SolveSession(Problem problem, SolverOptions options, IterationTrace? trace, Terminal terminal)
    {
        (this.problem, this.trace, this.terminal, interrupt) = (problem, trace, terminal, terminal.Interrupt);
        together =
            problem.BatchSize > 1 && problem.SharesStandardDeviations && problem.GetStart().IsEmpty && trace is null;

        long started = Stopwatch.GetTimestamp();
        options = options with
        {
            Rank = problem.Rank,
            BatchWidth = together ? Math.Min(problem.BatchSize, WidestBatch) : 1,
            Observer = trace is not null || terminal.ShowsProgress ? Observe : null,
        };
        Solver = terminal.Cluster?.CreateSolver(problem, options) ?? new QmrSolver(problem.Measurements, options);
        SetupSeconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
    }

    public QmrSolver Solver { get; }

    public double SetupSeconds { get; }

    public Solution Solve(int repeats)
    {
        using var progress = new ProgressLine(terminal, DescribeProgress);
        var solution = new Solution(problem);
        List<double> seconds = [Time(solution)];
        Solution scratch = repeats > 1 ? new Solution(problem) : solution;
        while (seconds.Count < repeats && !IsInterrupted())
        {
            // Repeats give the same x, so the first is kept and an interrupted one cannot spoil it.
            double taken = Time(scratch);
            if (!IsInterrupted())
            {
                seconds.Add(taken);
                solution.AllocatedBytes = scratch.AllocatedBytes;
            }
        }

        if (seconds.Count < repeats)
        {
            for (int i = 0; i < solution.Results.Length; i++)
            {
                solution.Results[i] = solution.Results[i] with { Status = SolveStatus.Cancelled };
            }
        }

        seconds.Sort();
        solution.Seconds = (seconds[seconds.Count / 2] + seconds[(seconds.Count - 1) / 2]) / 2;
        solution.Repeats = seconds.Count;
        return solution;
    }

    /// <summary>Gives the solver the weights of one problem. Without σ they only leave measurements out.</summary>
    public void Weigh(int index)
    {
        ReadOnlySpan<double> deviations = problem.GetStandardDeviations(index);
        if (problem.HasSigma)
        {
            Solver.SetStandardDeviations(deviations);
        }
        else if (!deviations.IsEmpty)
        {
            Solver.SetRelativeDeviations(deviations);
        }
    }

    public void Dispose() => Solver.Dispose();

    private bool IsInterrupted() =>
        terminal.Cluster?.Any(interrupt.IsCancellationRequested) ?? interrupt.IsCancellationRequested;

    private double Time(Solution solution)
    {
        trace?.Clear();
        long allocated = Allocated();
        long started = Stopwatch.GetTimestamp();
        if (together)
        {
            SolveTogether(solution);
        }
        else
        {
            for (int index = 0; index < problem.BatchSize; index++)
            {
                solution.Results[index] = SolveAlone(solution, index);
            }
        }

        double seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        solution.AllocatedBytes = Allocated() - allocated;
        for (int index = 0; index < problem.BatchSize; index++)
        {
            if (!problem.CanBeSolved(index))
            {
                solution.Reals(index).Fill(double.NaN);
                solution.Results[index] = Unsolved;
            }
        }

        return seconds;
    }

    private static SolveResult Unsolved => new()
    {
        Status = SolveStatus.NumericalFailure,
        Objective = double.NaN,
        GradientNorm = double.NaN,
        RelativeResidual = double.NaN,
        ChiSquare = double.NaN,
    };

    private long Allocated() => GC.GetAllocatedBytesForCurrentThread() - (trace?.AllocatedBytes ?? 0);

    private void SolveTogether(Solution solution)
    {
        Weigh(0);
        if (solution.IsComplex)
        {
            Solver.SolveBatch(problem.B, solution.Complexes(0, problem.BatchSize), solution.Results, interrupt);
        }
        else
        {
            Solver.SolveBatch(problem.B, solution.Reals(0, problem.BatchSize), solution.Results, interrupt);
        }
    }

    private SolveResult SolveAlone(Solution solution, int index)
    {
        if (!problem.CanBeSolved(index))
        {
            return Unsolved;
        }

        Weigh(index);
        trace?.Problem = index;
        ReadOnlySpan<double> b = problem.GetB(index);
        ReadOnlySpan<Complex> start = problem.GetStart(index);
        solution.Assign(index, start);
        return (start.IsEmpty, solution.IsComplex) switch
        {
            (true, true) => Solver.Solve(b, solution.Complexes(index), interrupt),
            (true, false) => Solver.Solve(b, solution.Reals(index), interrupt),
            (false, true) => Solver.SolveFrom(b, solution.Complexes(index), interrupt),
            (false, false) => Solver.SolveFrom(b, solution.Reals(index), interrupt),
        };
    }

    private void Observe(IterationInfo iterate)
    {
        latest = iterate;
        trace?.Add(iterate);
    }

    // Read without a lock: figures from two neighbouring iterates do no harm in a progress line.
    private string DescribeProgress() => latest is { } iterate
        ? $"solving: start {iterate.Start + 1}, step {iterate.Iteration}, objective {Words.Brief(iterate.Objective)}"
        : "solving: choosing a start";
}
