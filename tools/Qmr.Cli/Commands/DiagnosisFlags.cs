using System.CommandLine;
using Qmr.Cli.Output;

namespace Qmr.Cli.Commands;

/// <summary>What was asked for beyond the checks that follow every solve.</summary>
/// <param name="Options">Null if no diagnosis was.</param>
/// <param name="ReportPath">The file for the page, if any.</param>
/// <param name="CovariancePath">The file for the covariance, if any.</param>
internal sealed record DiagnosisRequest(DiagnosisOptions? Options, string? ReportPath, string? CovariancePath);

/// <summary>The options of solve that ask for a diagnosis.</summary>
internal sealed class DiagnosisFlags
{
    private readonly Option<bool> _diagnose =
        Flag.Switch("--diagnose", "Find standard errors, outliers and guarantees. Costs several solves.");

    private readonly Option<string?> _report =
        Flag.Text("--report", "FILE.html", "Diagnose, and write the findings as one page with plots.");

    private readonly Option<string?> _covariance =
        Flag.Text("--covariance", "FILE", "Diagnose, and write the covariance of x as .npy, .npz, .mat or .csv.");

    public DiagnosisFlags(Command command) => Array.ForEach<Option>([_diagnose, _report, _covariance], command.Add);

    public DiagnosisRequest Read(ParseResult parsed, SolverOptions options, Destinations destinations)
    {
        string? reportPath = parsed.GetValue(_report), covariancePath = parsed.GetValue(_covariance);
        bool isAsked = parsed.GetValue(_diagnose) || reportPath is not null || covariancePath is not null;
        if (isAsked && options.Transport is not null)
        {
            throw new UsageException("A diagnosis needs all the measurements in one process; leave out --mpi.");
        }

        return new(
            isAsked ? new DiagnosisOptions { Covariance = covariancePath is not null } : null,
            destinations.Claim(_report.Name, reportPath, ".html"),
            destinations.ClaimForArrays(_covariance.Name, covariancePath));
    }
}
