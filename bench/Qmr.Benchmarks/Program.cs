using System.CommandLine;
using Qmr.Benchmarks;
using Qmr.Benchmarks.Comparison;
using Qmr.Benchmarks.Figures;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Micro;
using Qmr.Benchmarks.Regression;
using Qmr.Benchmarks.Search;
using Qmr.Fast.IO;

var names =
    new Argument<string[]>("names") { Description = "What to run, with * as a wildcard; everything if none is given" };
var quick = new Option<bool>("--dry", "--quick")
{
    Description = "Try the tool at small sizes, and write only under artifacts/",
};
var python = new Option<string>("--python")
{
    Description = "A Python with NumPy and SciPy",
    DefaultValueFactory = _ => File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3",
};
var runtime =
    new Option<string>("--runtime") { Description = "Only one of the two runtimes" }.AcceptOnlyFromAmong("jit", "aot");
var grids = new Option<DirectoryInfo>("--grids") { Description = "A folder with pegase1354 and pegase2869" }.AcceptExistingOnly();
var seeds = Positive(new Option<int?>("--seeds") { Description = "Problems in each case" });
var qmr = new Option<FileInfo>("--qmr") { Description = "The published qmr executable" }.AcceptExistingOnly();
var gigabytes = Positive(
    new Option<double>("--gigabytes") { Description = "The size of the large file", DefaultValueFactory = _ => 4 });
var margin = Positive(new Option<double>("--margin")
{
    Description = "The slowdown that passes as noise",
    DefaultValueFactory = _ => Baseline.Margin,
});

Command child = Define(
    RuntimeFigures.ChildCommand, "", [], (settings, _) => new RuntimeFigures(settings).RunChild(settings.Only.Single()));
child.Hidden = true;
var root = new RootCommand("Measures Qmr.Fast. See docs/performance.md.")
{
    Define("kernels", "BenchmarkDotNet: each kernel and solve beside its limit", [runtime], (settings, parsed) =>
        KernelsCommand.Run(settings, parsed.GetValue(runtime) is { } one ? [one] : ["jit", "aot"])),
    Define("compare", "Race the peers, and publish the table and chart", [python, grids, seeds], (settings, parsed) =>
        CompareCommand.Run(
            settings with { Python = parsed.GetValue(python)! }, parsed.GetValue(grids)?.FullName, parsed.GetValue(seeds))),
    Define("figures", "Measure and publish every other figure", [python, qmr, gigabytes], (settings, parsed) =>
        FiguresCommand.Run(
            settings with { Python = parsed.GetValue(python)! }, parsed.GetValue(qmr)?.FullName, parsed.GetValue(gigabytes))),
    Define("search", "Count false minima on structured problems, and publish the tables", [seeds], (settings, parsed) =>
        SearchCommand.Run(settings, parsed.GetValue(seeds))),
    Define("baseline", "Record this machine's ratios to the calibration kernels", [], (settings, _) =>
        RegressionCommands.Record(settings)),
    Define("check", "Fail if a ratio has risen beyond the margin", [margin], (settings, parsed) =>
        RegressionCommands.Check(settings, parsed.GetValue(margin))),
    Define("targets", "Fail if a stored result of compare or figures misses its target", [], (settings, _) =>
        RegressionCommands.CheckTargets(settings)),
    child,
};
ParseResult result = root.Parse(args);
int status = result.Invoke();
return result.Errors.Count > 0 ? 2 : status;

Command Define(string name, string description, Option[] options, Func<Settings, ParseResult, int> run)
{
    var command = new Command(name, description) { names, quick };
    Array.ForEach(options, command.Options.Add);
    command.SetAction(parsed =>
    {
        try
        {
            return run(new Settings(parsed.GetValue(names) ?? [], parsed.GetValue(quick)), parsed);
        }
        catch (Exception e) when (e is BenchmarkException or DataFileException or IOException)
        {
            Console.Error.WriteLine($"error: {e.Message}");
            return 2;
        }
    });
    return command;
}

static Option<T> Positive<T>(Option<T> option)
{
    option.Validators.Add(given =>
    {
        if (given.Tokens.Any(token => double.TryParse(token.Value, out double value) && !(value > 0)))
        {
            given.AddError($"{option.Name} must be positive.");
        }
    });
    return option;
}
