using System.Text;
using Qmr.Fast.Grids;
using Qmr.Fast.IO.Writing;

namespace Qmr.Cli.Grids;

/// <summary>The CSV files of qmr grid. Those of a series have a last column that names the snapshot.</summary>
internal static class GridTables
{
    public static void WriteBuses(string path, GridRun run, bool withErrors) => Write(
        path, run, $"bus,vm,va,p,q,status{(withErrors ? ",vm_error,va_error" : "")}", report =>
            report.Buses.Select(bus =>
            $"{bus.Id},{GridText.Magnitude(bus)},{GridText.Degrees(bus)},"
            + $"{bus.Injection.Real},{bus.Injection.Imaginary},"
            + GridText.Name(bus.Status) + (withErrors ? $",{bus.MagnitudeError},{bus.AngleError}" : "")));

    public static void WriteBranches(string path, GridRun run) => Write(
        path, run, "branch,from,to,pf,qf,if,pt,qt,it", report => report.Branches.Select(branch =>
            $"{branch.Id},{branch.From.Bus},{branch.To.Bus},{Cells(branch.From)},{Cells(branch.To)}"));

    public static void WriteMeters(string path, GridRun run) => Write(
        path, run, "id,type,at,value,sigma,residual,normalised_residual,status", report => report.Meters.Select(fit =>
            $"{Text(fit.Meter.Id)},{fit.Meter.Type},{fit.Meter.At},{fit.Meter.Value},{Sigma(fit.Meter)},{fit.Residual},"
            + $"{fit.NormalisedResidual},{GridText.Name(fit.Status)}"));

    /// <summary>
    /// Quotes the user's text, with an apostrophe before any that a spreadsheet would run as a formula.
    /// </summary>
    public static string Text(string text)
    {
        text = text is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..] ? $"'{text}" : text;
        return text.All(c => char.IsLetterOrDigit(c) || c is '_' or '-' or '.' or ':')
            ? text
            : $"\"{text.Replace("\"", "\"\"")}\"";
    }

    private static string Sigma(Meter meter) => double.IsFinite(meter.Sigma) ? $"{meter.Sigma}" : "inf";

    private static string Cells(BranchEnd end) => $"{end.Power.Real + 0},{end.Power.Imaginary + 0},{end.Current}";

    private static void Write(string path, GridRun run, string header, Func<GridReport, IEnumerable<string>> rows) =>
        AtomicFile.Write(path, stream =>
        {
            using var writer = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true) { NewLine = "\n" };
            writer.WriteLine(run.Labels is null ? header : $"{header},snapshot");
            foreach ((int k, GridReport report) in run.Reports.Index())
            {
                string label = run.Labels is null ? "" : $",{Text(run.Labels[k])}";
                foreach (string row in rows(report))
                {
                    writer.WriteLine(row + label);
                }
            }
        });
}
