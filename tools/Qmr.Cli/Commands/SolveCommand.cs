using System.CommandLine;
using System.Diagnostics;
using Qmr.Cli.Hardware;
using Qmr.Cli.Mpi;
using Qmr.Cli.Output;
using Qmr.Cli.Reporting;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Commands;

internal sealed class SolveCommand : Command
{
    private readonly Terminal terminal;
    private readonly InputFlags input;
    private readonly SolverFlags solver;
    private readonly DiagnosisFlags diagnosis;

    private readonly Option<string?> output = Flag.Text("--out", "FILE", "Write x as .npy, .npz, .mat, .csv or .png.");
    private readonly Option<bool> json = Flag.Switch("--json", "Print the summary as JSON.");
    private readonly Option<string?> trace = Flag.Text("--trace", "FILE.csv", "Write a row for each iterate.");
    private readonly Option<int?> repeat =
        Flag.Count("--repeat", "Solve N times from scratch and report the median time.");
    private readonly Option<bool> strict = Flag.Switch("--strict", "Exit with status 1 if there is a warning.");

    public SolveCommand(Terminal terminal)
        : base("solve", "Recover x from a problem in one or more files.")
    {
        this.terminal = terminal;
        Add(output);
        Add(json);
        input = new InputFlags(this);
        solver = new SolverFlags(this);
        diagnosis = new DiagnosisFlags(this);
        Array.ForEach<Option>([trace, repeat, strict], Add);
        Add(Cluster.NewOption());
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        string source = input.Source(parsed);
        SolverOptions options = solver.Read(parsed) with { Start = input.NamedStart(parsed) ?? StartKind.Auto };
        options = terminal.Cluster?.Adapt(parsed, options, input.Read(parsed).Kind) ?? options;
        ProblemOptions reading = input.Read(parsed) with { Threads = options.Threads, Sharing = terminal.Cluster };

        var destinations = new Destinations(source, reading) { AreElsewhere = terminal.Cluster is { IsRoot: false } };
        string? solutionPath = ImageFile.IsNamed(parsed.GetValue(output))
            ? destinations.Claim(output.Name, parsed.GetValue(output), ImageFile.Extension)
            : destinations.ClaimForArrays(output.Name, parsed.GetValue(output));
        string? tracePath = destinations.Claim(trace.Name, parsed.GetValue(trace), ".csv");
        DiagnosisRequest request = diagnosis.Read(parsed, options, destinations);

        long started = Stopwatch.GetTimestamp();
        using Problem problem = Load(source, reading);
        double loadSeconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        SolutionFile.RequireFits(solutionPath, problem);
        CovarianceFile.RequireFits(request.CovariancePath, problem);

        IterationTrace? iterates = (tracePath ?? request.ReportPath) is null ? null : new IterationTrace();
        using var session = new SolveSession(problem, options, iterates, terminal);
        Solution solution = session.Solve(parsed.GetValue(repeat) ?? 1);
        if (terminal.Cluster is { IsRoot: false })
        {
            return ExitStatus.Success;
        }

        // x goes out before the checks, so that nothing that befalls them can lose it.
        if (solutionPath is not null)
        {
            SolutionFile.Write(solutionPath, problem, solution);
        }

        if (tracePath is not null)
        {
            iterates!.Write(tracePath);
        }

        var summary = new Summary(problem, options, solution, loadSeconds, session.SetupSeconds)
        {
            Path = solutionPath,
            Cluster = terminal.Cluster,
            IsSquared = reading.Magnitudes,
            Warnings = CpuVectors.Warning() is { } narrow ? [.. problem.Warnings, narrow] : problem.Warnings,
        };
        summary = new Assessor(session, summary, terminal).Run(request.Options);

        // Writing a large x needs memory too.
        session.Dispose();
        WriteFindings(request, summary, source, iterates);
        Print(summary, parsed.GetValue(json));

        bool converged = Array.TrueForAll(solution.Results, result => result.Status == SolveStatus.Converged);
        bool isComplete = !summary.Assessments.Any(found => found.Has(Assessment.Incomplete));
        bool warnedStrictly = parsed.GetValue(strict) && summary.DistinctWarnings().Any();
        return converged && isComplete && !warnedStrictly ? ExitStatus.Success : ExitStatus.Unfinished;
    }

    private static void WriteFindings(DiagnosisRequest request, Summary summary, string source, IterationTrace? iterates)
    {
        if (request.CovariancePath is { } covariancePath && CovarianceFile.TryWrite(covariancePath, summary))
        {
            summary.Files.Add(("covariance", covariancePath));
        }

        if (request.ReportPath is { } reportPath)
        {
            new Report(summary, source, iterates!).Write(reportPath);
            summary.Files.Add(("report", reportPath));
        }
    }

    private Problem Load(string source, ProblemOptions reading)
    {
        double share = 0;
        using var progress = new ProgressLine(terminal, () => $"reading: {share * 100:F0}%");
        Problem problem = Problem.Load(source, reading with { Progress = done => share = done }, terminal.Interrupt);

        // Solving allocates nothing, so no later collection would hand the reader's buffers back to the system.
        if (GC.GetTotalMemory(forceFullCollection: false) > 100 << 20)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }

        return problem;
    }

    private void Print(Summary summary, bool asJson)
    {
        if (asJson)
        {
            JsonSummary.Print(terminal.Output, summary);
        }
        else
        {
            TextSummary.Print(terminal.Output, summary);
        }

        foreach (ProblemWarning warning in summary.DistinctWarnings())
        {
            terminal.Warn(warning);
        }
    }
}
