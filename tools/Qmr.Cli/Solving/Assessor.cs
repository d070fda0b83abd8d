using System.Diagnostics;
using Qmr.Cli.Printing;

namespace Qmr.Cli.Solving;

/// <summary>Checks or diagnoses each x of a solution, with the solver that found it.</summary>
internal sealed class Assessor(SolveSession session, Summary summary, Terminal terminal)
{
    private readonly Problem _problem = summary.Problem;
    private readonly Solution _solution = summary.Solution;

    /// <summary>The summary with the findings added.</summary>
    /// <param name="options">Null asks for the cheap checks only.</param>
    public Summary Run(DiagnosisOptions? options)
    {
        long started = Stopwatch.GetTimestamp();
        var assessments = new Assessment[_problem.BatchSize];
        int index = 0;
        using var progress = new ProgressLine(terminal, () => (options is null ? "checking" : "diagnosing")
            + (_problem.BatchSize > 1 ? $": problem {index + 1} of {_problem.BatchSize}" : ""));
        for (; index < assessments.Length; index++)
        {
            assessments[index] = AddDoubt(index, options is null ? Check(index) : Diagnose(index, options));
        }

        return summary with
        {
            Assessments = assessments,
            IsDiagnosed = options is not null,
            CheckSeconds = Stopwatch.GetElapsedTime(started).TotalSeconds,
        };
    }

    private Assessment Check(int index)
    {
        if (!HasAnswer(index) || summary.Options.Transport is not null)
        {
            return Assessment.None;
        }

        // Whoever pressed Ctrl-C wants the answer now.
        if (terminal.Interrupt.IsCancellationRequested)
        {
            return _solution.Results[index].Status == SolveStatus.Converged
                ? Missing(index, "x was not checked: the run was interrupted.")
                : Assessment.None;
        }

        // Setting the weights again would discard the factor that the solve left, which makes the check cheap.
        if (!_problem.SharesStandardDeviations)
        {
            session.Weigh(index);
        }

        return Translate(index, _solution.IsComplex
            ? session.Solver.Check(_problem.GetB(index), _solution.Complexes(index))
            : session.Solver.Check(_problem.GetB(index), _solution.Reals(index)));
    }

    private Assessment Diagnose(int index, DiagnosisOptions options)
    {
        if (!HasAnswer(index))
        {
            return Missing(index, "There is no diagnosis: the solve gave no usable x.");
        }

        try
        {
            terminal.Interrupt.ThrowIfCancellationRequested();
            session.Weigh(index);
            Diagnosis diagnosis = _solution.IsComplex
                ? session.Solver.Diagnose(_problem.GetB(index), _solution.Complexes(index), options, terminal.Interrupt)
                : session.Solver.Diagnose(_problem.GetB(index), _solution.Reals(index), options, terminal.Interrupt);
            Assessment found = Translate(index, diagnosis.Warnings);
            IEnumerable<ProblemWarning> missing = options.Covariance && diagnosis.Covariance.IsEmpty
                ? Missing(index, $"There is no covariance. {string.Join(' ', diagnosis.Notes)}").Warnings
                : [];
            return found with
            {
                Warnings = [.. found.Warnings, .. missing],
                Diagnosis = diagnosis,
                Outliers = InFile(diagnosis.Outliers),
            };
        }
        catch (OperationCanceledException)
        {
            return Missing(index, "There is no diagnosis: the run was interrupted.");
        }
        catch (OutOfMemoryException)
        {
            return Missing(
                index,
                $"There is no diagnosis: it does not fit in memory{(options.Covariance ? " with --covariance" : "")}.");
        }
    }

    // The solver remembers the doubt of its last solve alone, and the checks do not always run.
    private Assessment AddDoubt(int index, Assessment found) => found with
    {
        Warnings = [.. found.Warnings, .. Translate(index, DiagnosticWarning.Of(_solution.Results[index])).Warnings
            .Where(warning => !found.Has(warning.Code))],
    };

    private bool HasAnswer(int index) => _solution.Results[index].Status != SolveStatus.NumericalFailure;

    private static Assessment Missing(int index, string message) =>
        new([new ProblemWarning(Assessment.Incomplete, message) { ProblemIndex = index }]);

    private Assessment Translate(int index, IReadOnlyList<DiagnosticWarning> warnings) => warnings.Count == 0
        ? Assessment.None
        : new([.. warnings.Select(
            warning => new ProblemWarning(warning.Code, Word(index, warning)) { ProblemIndex = index })])
        {
            Undetermined =
                [.. warnings.Where(warning => warning.Code == DiagnosticWarning.NotIdentifiable)
                    .SelectMany(w => w.Indices)],
        };

    private string Word(int index, DiagnosticWarning warning)
    {
        bool converged = _solution.Results[index].Status == SolveStatus.Converged;
        return warning.Code switch
        {
            DiagnosticWarning.PoorFit when !converged =>
                $"Chi-square is too large for {summary.NoiseSource}, which may only be because the solve did not "
                + "converge.",
            DiagnosticWarning.ExactUnmet => warning.MessageFor(InFile(warning.Indices)),
            DiagnosticWarning.Outliers =>
                warning.MessageFor(InFile(warning.Indices))
                + (converged ? "" : " The solve did not converge, so the fault may lie with x."),
            DiagnosticWarning.StructuredResidual when summary.IsRealByDefault =>
                $"{warning.Message} x was taken to be real because the matrices are, and a complex x leaves just such "
                + "a residual: try --field complex.",
            _ => warning.Message,
        };
    }

    private int[] InFile(IReadOnlyList<int> measurements) =>
        [.. measurements.Select(_problem.SourceOf).Distinct().Order()];
}
