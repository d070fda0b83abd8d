using System.Diagnostics;
using System.Text.Json.Nodes;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Problems;
using Qmr.Benchmarks.Publishing;
using Qmr.Fast.IO;
using Qmr.Fast.Synthetic;

namespace Qmr.Benchmarks.Figures;

/// <summary>The figures of the published <c>qmr</c> executable.</summary>
internal sealed class CommandFigures(Settings settings, string? executable, double gigabytes)
{
    private const string TimeNumPyLoad =
        "import numpy, sys, time; t = time.perf_counter(); a = numpy.load(sys.argv[1]); print(time.perf_counter() - t)";

    private string Qmr => executable is null
        ? throw new BenchmarkException("it needs --qmr, the published executable")
        : Path.GetFullPath(executable);

    public IEnumerable<Figure> LargeFile()
    {
        // A holds 4p·p² doubles.
        int p = settings.Dimension((int)Math.Round(Math.Cbrt(gigabytes * 1e9 / 32)));
        using var folder = new TemporaryFolder();
        string[] solve = Prepare(folder, p);
        double packed = 8.0 * 4 * p * p * (p + 1) / 2, peak = 0;
        string file = $"{Page.Number(new FileInfo(folder["A.npy"]).Length / 1e9)} GB `.npy`";
        Pair load = Pair.InTurns(
            3, LoadWithQmr, () =>
                Child.Numbers(Child.Python(settings.Python, 1, "-c", TimeNumPyLoad, folder["A.npy"]))[0]);
        return
        [
            Figure.AtMost(
                $"Peak memory of `qmr solve` on a {file}, against the packed size",
                peak / packed,
                1.2,
                "×",
                $"{peak / 1e6:#,0} MB against {packed / 1e6:#,0} MB"),
            new($"Loading and packing that file on {Environment.ProcessorCount} cores, against `numpy.load`",
                $"{Page.Number(load.Ratio)}× the time ({Page.Time(load.First)} against {Page.Time(load.Second)})"),
        ];

        double LoadWithQmr()
        {
            // GNU time writes the largest resident size, in units of 1024 bytes.
            JsonNode summary =
                Verified(Child.Output(Child.Command("/usr/bin/time", ["-f", "%M", "-o", folder["peak"], .. solve])));
            peak = Math.Max(peak, 1024 * double.Parse(File.ReadAllText(folder["peak"])));
            return (double)summary["loadSeconds"]!;
        }
    }

    public IEnumerable<Figure> SmallFile()
    {
        using var folder = new TemporaryFolder();
        string[] solve = Prepare(folder, 32);
        ProcessStartInfo command = Child.Command(solve[0], solve[1..]);
        Verified(Child.Output(command));
        double seconds = Statistics.Median(Enumerable.Range(0, 31).Select(_ => Timing.Time(() => Child.Output(command))));
        return [new("A whole `qmr solve` process on a 1 MB file, p = 32", Page.Time(seconds))];
    }

    private static JsonNode Verified(string json)
    {
        JsonNode summary = JsonNode.Parse(json)!;
        Solving.RequireAccurate((double)summary["relativeError"]!);
        return summary;
    }

    // Writes a real problem, and returns the command line that solves it.
    private string[] Prepare(TemporaryFolder folder, int p)
    {
        string[] solve = [Qmr, "solve", folder["A.npy"], "--b", folder["b.npy"], "--truth", folder["x.npy"], "--json"];
        using var instance = new GaussianInstance(Ensemble.Real, p);
        instance.Save(folder.Root);
        DataFile.Write(folder["x.npy"], OutputArray.Real("x", [p], instance.Source.RealTruth));
        return solve;
    }
}
