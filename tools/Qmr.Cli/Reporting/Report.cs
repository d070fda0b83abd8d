using System.Text;
using Qmr.Cli.Charts;
using Qmr.Cli.Output;
using Qmr.Cli.Printing;
using Qmr.Cli.Solving;
using Qmr.Fast.IO.Writing;

namespace Qmr.Cli.Reporting;

/// <summary>The page of --report: the verdict, the evidence for it, and how the run was made.</summary>
internal sealed class Report(Summary summary, string source, IterationTrace trace)
{
    private const int ProblemsListed = 50;
    private const int ProblemsDetailed = 3;

    public const string Style = """
        body { max-width: 990px; }
        h1 { font-size: 1.3em; }
        h1, td, li { overflow-wrap: break-word; }
        .verdict { border-left: 6px solid; padding: .7em 1em; margin: 1em 0; }
        .verdict strong { display: block; font-size: 1.35em; }
        .sound { border-color: #009e73; background: #e9f7f2; }
        .doubtful { border-color: #e69f00; background: #fdf6e7; }
        .unsound { border-color: #c0392b; background: #fcecea; }
        """;

    private readonly HtmlPage _page = new($"qmr report: {Path.GetFileName(source)}", Style);

    public void Write(string path)
    {
        if (summary.Problem.BatchSize == 1)
        {
            AddProblem(0, Verdict.Of(summary, 0), level: 2);
        }
        else
        {
            AddBatch();
        }

        AddRun();
        AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(_page.ToString())));
    }

    private void AddBatch()
    {
        Verdict[] verdicts = Verdict.OfEach(summary);
        SolveResult[] results = summary.Solution.Results;
        int[] worstFirst =
        [
            .. Enumerable.Range(0, verdicts.Length).OrderByDescending(index => verdicts[index].Trust)
                .ThenByDescending(index => results[index].RelativeResidual),
        ];
        AddVerdict(Verdict.Of(verdicts));
        _page.Charts(BatchChart.Of(results, verdicts));
        _page.Paragraph(
            $"Problems count from 1, and the worst come first; the first {Math.Min(ProblemsDetailed, results.Length)} are "
            + "shown in full below." + (results.Length > ProblemsListed ? $" --json lists all {results.Length}." : ""));
        _page.Table(
            ["problem", "verdict", "relative residual", "noise estimate"],
            worstFirst.Take(ProblemsListed).Select(index => new[]
            {
                $"{index + 1}",
                verdicts[index].Headline,
                Words.Brief(results[index].RelativeResidual),
                summary.Assessments[index].Diagnosis?.NoiseEstimate is { } noise ? Words.Brief(noise) : "",
            }));

        foreach (int index in worstFirst.Take(ProblemsDetailed))
        {
            _page.Heading($"Problem {index + 1}");
            AddProblem(index, verdicts[index], level: 3);
        }
    }

    private void AddProblem(int index, Verdict verdict, int level)
    {
        AddVerdict(verdict);
        if (summary.WarningsOf(index).Any())
        {
            _page.List(summary.WarningsOf(index).Select(warning => $"{warning.Message} [{warning.Code}]"));
        }

        if (summary.Solution.Results[index].Status == SolveStatus.NumericalFailure)
        {
            return;
        }

        Diagnosis? diagnosis = summary.Assessments[index].Diagnosis;
        _page.Table([],
        [
            .. TextSummary.Fit(summary, index),
            .. diagnosis is null ? [] : new DiagnosisWords(summary, index, diagnosis).Rows(withGuarantees: false),
        ]);
        foreach (string note in diagnosis?.Notes ?? [])
        {
            _page.Note(note);
        }

        _page.Heading("Convergence", level);
        ConvergenceSection.Add(_page, summary.Solution.Results[index], [.. trace.Of(index)], summary.Options.Loss);
        if (diagnosis is not null)
        {
            var fit = new FitSections(summary, index, diagnosis);
            _page.Heading("Residuals", level);
            fit.AddResiduals(_page);
            _page.Heading("Fitted against measured", level);
            fit.AddFitted(_page);
        }

        _page.Heading("The answer, x", level);
        SignalSection.Add(_page, summary, index);
        if (diagnosis is not null)
        {
            _page.Heading("What is proved, and what is not", level);
            GuaranteeSection.Add(_page, diagnosis);
        }
    }

    private void AddVerdict(Verdict verdict) => _page.Markup(
        $"<div class=\"verdict {Words.Name(verdict.Trust)}\"><strong>{HtmlPage.Escape(verdict.Headline)}</strong> "
        + $"{HtmlPage.Escape(verdict.Detail)}</div>");

    private void AddRun()
    {
        _page.Heading("The run");
        _page.Table([],
        [
            ["input", source],
            ["problem", TextSummary.Describe(summary.Problem)],
            .. summary.Problem.Notes.Select((note, i) => new[] { i == 0 ? "read as" : "", note }),
            ["method", TextSummary.Method(summary.Options)],
            ["time", TextSummary.Time(summary)],
            ["x", summary.Path is null ? "not saved; pass --out FILE" : $"written to {summary.Path}"],
            .. summary.Files.Select(file => new[] { file.Content, $"written to {file.Path}" }),
        ]);
    }
}
