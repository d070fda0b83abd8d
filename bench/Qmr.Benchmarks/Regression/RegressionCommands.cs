using Qmr.Benchmarks.Comparison;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Publishing;
using Qmr.Benchmarks.Workloads;
using Ratios = System.Collections.Generic.SortedDictionary<string, double>;

namespace Qmr.Benchmarks.Regression;

/// <summary>Writes and checks bench/baseline.json, which maps a machine to its workloads' ratios.</summary>
internal static class RegressionCommands
{
    private const double SecondsEach = 0.3;

    public static int Record(Settings settings)
    {
        string[] names = settings.Select(Catalogue.Names, name => name);
        SortedDictionary<string, Ratios> machines = Read(settings);
        Ratios ratios = machines[Machine.Key] = settings.Only.Length > 0
            ? machines.GetValueOrDefault(Machine.Key, [])
            : [];

        // The middle of three sweeps, so that one lucky moment does not become the standard.
        using var catalogue = new Catalogue(settings);
        double[][] sweeps = [.. Enumerable.Range(0, 3).Select(
            _ => Array.ConvertAll(names, name => Measure(catalogue, name, settings)))];
        foreach ((int index, string name) in names.Index())
        {
            double[] seen = Array.ConvertAll(sweeps, sweep => sweep[index]);
            ratios[name] = Math.Round(Statistics.Median(seen), 3);
            Console.WriteLine($"{name,-26}{ratios[name],9:0.000}   spread {(seen.Max() / seen.Min()) - 1:0%}");
        }

        JsonFile.Write(PathOf(settings), machines);
        Console.WriteLine($"Recorded for {Machine.Key} in {PathOf(settings)}");
        return 0;
    }

    public static int Check(Settings settings, double margin)
    {
        Ratios recorded = Read(settings).GetValueOrDefault(Machine.Key)
            ?? throw new BenchmarkException(
                $"{PathOf(settings)} has nothing for {Machine.Key}; run `baseline` on a good commit");
        using var catalogue = new Catalogue(settings);
        Finding[] findings = Baseline.Check(
            settings.Select(Catalogue.Names, name => name), recorded, margin, name => Measure(catalogue, name, settings));
        Console.WriteLine($"{"time over limit",-26}{"baseline",9}{"now",9}{"factor",8}");
        foreach ((string name, double ratio, double? before, Verdict verdict) in findings)
        {
            Console.WriteLine($"{name,-26}{before,9:0.000}{ratio,9:0.000}{ratio / before,8:0.00}  {verdict}");
        }

        int failures = findings.Count(finding => finding.Fails);
        Console.WriteLine($"{failures} of {findings.Length} are untracked or more than {margin:0%} slower.");
        return failures == 0 ? 0 : 1;
    }

    /// <summary>Judges what <c>compare</c> and <c>figures</c> last stored against their targets.</summary>
    public static int CheckTargets(Settings settings)
    {
        var races = StoredResults.Read<Standing[]>(StoredResults.PathOf(settings, "compare"));
        var sections = StoredResults.Read<Figure[]>(StoredResults.PathOf(settings, "figures"));
        Figure[] figures =
        [
            .. ComparisonText.Judge(CompareCommand.Results(Case.All(settings, grids: null), races)),
            .. sections.Parts.Values.SelectMany(part => part).Where(figure => figure.Target is not null),
        ];
        if (figures.Length == 0)
        {
            throw new BenchmarkException("nothing is stored for this machine; run `compare` or `figures` first");
        }

        foreach (Figure figure in figures)
        {
            Console.WriteLine(
                $"{(figure.Met == true ? "met" : "MISSED"),-8}{figure.Target,-8}{figure.What}: {figure.Measured}");
        }

        return figures.All(figure => figure.Met == true) ? 0 : 1;
    }

    private static double Measure(Catalogue catalogue, string name, Settings settings)
    {
        using Workload workload = catalogue.Create(name);
        return workload.Measure(settings.Seconds(SecondsEach)).Ratio;
    }

    private static string PathOf(Settings settings) => Path.Combine(settings.Destination, "bench", "baseline.json");

    private static SortedDictionary<string, Ratios> Read(Settings settings) =>
        JsonFile.Read<SortedDictionary<string, Ratios>>(PathOf(settings)) ?? [];
}
