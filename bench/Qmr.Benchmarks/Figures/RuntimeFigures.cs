using System.Diagnostics;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Problems;
using Qmr.Benchmarks.Publishing;
using Qmr.Benchmarks.Workloads;
using Qmr.Fast.Simd;

namespace Qmr.Benchmarks.Figures;

/// <summary>The figures that need a fresh runtime: each has a half that runs in a child and prints numbers.</summary>
internal sealed class RuntimeFigures(Settings settings)
{
    public const string ChildCommand = "child";

    private static readonly (string Name, string Words)[] Solves =
    [
        ("solve-real-8", "real p = 8"), ("solve-real-32", "real p = 32"), ("solve-real-100", "real p = 100"),
        ("solve-real-250", "real p = 250"), ("solve-complex-100", "complex p = 100"),
    ];

    public int RunChild(string part)
    {
        using var catalogue = new Catalogue(settings);
        foreach (double number in part == "first-solve" ? TimeFirstSolve(catalogue) : TimeSolves(catalogue))
        {
            Console.WriteLine(number);
        }

        return 0;
    }

    public IEnumerable<Figure> Avx2()
    {
        if (VectorWidth.Bits == 256)
        {
            return [new("AVX2 path", "Every figure on this page: the processor has no AVX-512")];
        }

        if (VectorWidth.Bits != 512)
        {
            throw new BenchmarkException("this machine has no AVX-512 to turn off");
        }

        ProcessStartInfo narrow = Self("solves");
        narrow.Environment["DOTNET_EnableAVX512"] = "0";
        (double[] Narrow, double[] Wide)[] turns =
            Repeat(3, () => (Child.Numbers(narrow), Child.Numbers(Self("solves"))));
        if (turns[0].Narrow[^1] != 256)
        {
            throw new BenchmarkException("DOTNET_EnableAVX512=0 did not select 256-bit vectors");
        }

        return Solves.Select((solve, k) =>
        {
            Pair pair = Pair.Of([.. turns.Select(turn => turn.Narrow[k])], [.. turns.Select(turn => turn.Wide[k])]);
            return new Figure(
                $"AVX2 path, {solve.Words}", $"{Page.Time(pair.First)} ({Page.Number(pair.Ratio)}× the time with AVX-512)");
        });
    }

    public IEnumerable<Figure> FirstSolve()
    {
        double[][] runs = Repeat(5, () => Child.Numbers(Self("first-solve")));
        string Median(int k) => Page.Time(Statistics.Median(runs.Select(run => run[k])));
        string times = $"{Median(1)}, after {Median(0)} to build the solver; the second takes {Median(2)}";
        return [new("First solve under the JIT, p = 100", times)];
    }

    private static double[] TimeFirstSolve(Catalogue catalogue)
    {
        Instance instance = catalogue.Real(100);
        long began = Stopwatch.GetTimestamp();
        using var solving = new Solving(instance);
        double[] times = [Timing.Since(began), Timing.Time(solving.Run), Timing.Time(solving.Run)];
        solving.Verify();
        return times;
    }

    private static IEnumerable<double> TimeSolves(Catalogue catalogue)
    {
        foreach ((string name, _) in Solves)
        {
            using Workload workload = catalogue.Create(name);
            Timing.Settle(workload.Run);
            yield return Statistics.Median(Enumerable.Range(0, 3).Select(_ => Timing.Burst(workload.Run)));
        }

        yield return VectorWidth.Bits;
    }

    private T[] Repeat<T>(int times, Func<T> run) =>
        [.. Enumerable.Range(0, settings.Quick ? 1 : times).Select(_ => run())];

    private ProcessStartInfo Self(string part) => Child.Self(ChildCommand, part, $"--quick={settings.Quick}");
}
