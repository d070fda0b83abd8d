using System.Diagnostics;
using System.Numerics.Tensors;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Problems;
using Qmr.Benchmarks.Publishing;
using Qmr.Benchmarks.Workloads;
using Qmr.Fast;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.Runtime;

namespace Qmr.Benchmarks.Figures;

/// <summary>The figures that are measured in this process.</summary>
internal sealed class SolverFigures(Settings settings, Catalogue catalogue)
{
    private static readonly int[] Sizes = [100, 250, 500];
    private static readonly (string Field, int P)[] LargeSets = [("real", 500), ("complex", 250)];
    private static readonly (string Name, string Words)[] Precisions = [("coarse", "single"), ("exact", "double")];
    private static readonly (string Name, string Words)[] PassKinds =
    [
        ("pass-rough", "Row pass over 16 bits"), ("pass-coarse", "Row pass over 32 bits"),
        ("pass-fine", "Row pass over 48 bits"), ("pass-exact", "Row pass over 64 bits"),
        ("combine-rough", "Combination pass over 16 bits"),
    ];

    public IEnumerable<Figure> Reads()
    {
        (Pair pair, _) = Measure("solve-real-500", 3);
        yield return Figure.AtMost(
            "Whole solve at p = 500, in plain reads of the buffer", pair.Ratio, 2.3, "", Times(pair));
    }

    public IEnumerable<Figure> Passes() =>
        from set in LargeSets
        from pass in PassKinds
        let result = Measure($"{pass.Name}-{set.Field}-{set.P}", 1)
        select Figure.AtLeast(
            $"{pass.Words}, {set.Field} p = {set.P}, share of read bandwidth",
            100 / result.Pair.Ratio,
            85,
            "%",
            Rates(result, "GB/s"));

    public IEnumerable<Figure> Hessian() =>
        from p in Sizes
        from precision in Precisions
        let result = Measure($"gram-{precision.Name}-{p}", 1.5)
        select Figure.AtLeast(
            $"Hessian at p = {p}, {precision.Words} precision, share of peak FMA",
            100 / result.Pair.Ratio,
            60,
            "%",
            Rates(result, "GFMA/s"));

    public IEnumerable<Figure> Threads()
    {
        foreach (int p in Sizes)
        {
            using Solving one = new(catalogue.Real(p)), two = new(catalogue.Real(p), threads: 2);

            // In bursts, so that neither side is charged for taking back the caches or waking its worker.
            Timing.Settle((Action)one.Run + two.Run);
            Pair pair = Pair.InTurns(
                settings.Quick ? 1 : p < 500 ? 31 : 9, () => Timing.Burst(one.Run), () => Timing.Burst(two.Run));
            one.Verify();
            two.Verify();
            string detail = $"{Times(pair, secondFirst: true)}; a plain read gains {ReadGain(catalogue.Real(p)):0.00}×";
            yield return Figure.AtLeast($"Two threads against one at p = {p}", pair.Ratio, 1.6, "×", detail);
        }
    }

    public IEnumerable<Figure> Refine()
    {
        const int CallsPerTurn = 50, ColdPerTurn = 5;
        int turns = settings.Quick ? 4 : 200, calls = turns * CallsPerTurn;
        GaussianInstance instance = catalogue.Real(100);
        int n = instance.B.Length, p = instance.Answer.Length;
        double[][] walk = Walk(instance.Source.RealTruth, steps: 64, size: 1e-3);
        double[] b = instance.Measure(walk), x = [.. walk[0]], answers = new double[calls * p];
        double[] warm = new double[calls], cold = new double[turns];
        using var solver = new QmrSolver(instance.Measurements);
        using var scratch = new Solving(instance);
        Action solve = scratch.Run;

        // The truth goes along the walk and back, one step a call.
        int step = 0;
        int Place(int at) => walk.Length - 1 - Math.Abs((at % (2 * (walk.Length - 1))) - (walk.Length - 1));
        Action refine = () => solver.Refine(b.AsSpan(Place(++step) * n, n), x);
        Timing.Settle(refine + solve);

        int firstStep = step + 1, collections = GC.CollectionCount(0);
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        for (int call = 0; call < calls; call++)
        {
            long began = Stopwatch.GetTimestamp();
            refine();
            warm[call] = Timing.Since(began);
            x.CopyTo(answers, call * p);
            if (call % CallsPerTurn == 0)
            {
                cold[call / CallsPerTurn] = Timing.Time(solve, ColdPerTurn);
            }
        }

        (allocated, collections) =
            (GC.GetAllocatedBytesForCurrentThread() - allocated, GC.CollectionCount(0) - collections);
        Solving.RequireAccurate(
            Enumerable.Range(0, calls).Max(
                call => Signal.RelativeError(walk[Place(firstStep + call)], answers.AsSpan(call * p, p))));
        Pair pair = Pair.Of([.. warm.Chunk(CallsPerTurn).Select(Statistics.Median)], cold);
        return
        [
            Figure.AtMost(
                "`Refine` at p = 100 after x moved by 0.1%, against a cold solve", pair.Ratio, 0.5, "×", Times(pair)),
            new($"`Refine`: median, p99 and worst of {calls:#,0} calls",
                $"{Page.Time(Statistics.Median(warm))}, {Page.Time(Statistics.Quantile(warm, 0.99))}, {Page.Time(warm.Max())}"),
            new("`Refine`: garbage collections in those calls",
                $"{collections} ({allocated} bytes allocated)", "0", collections == 0),
        ];
    }

    public IEnumerable<Figure> Batch()
    {
        const int Width = 32;
        GaussianInstance instance = catalogue.Real(250);
        int n = instance.B.Length, p = instance.Answer.Length;
        double[][] signals = [.. Enumerable.Range(0, Width).Select(k => Normal(p, k))];
        double[] b = instance.Measure(signals), alone = new double[Width * p], together = new double[Width * p];
        var results = new SolveResult[Width];
        using QmrSolver single =
            new(instance.Measurements), batch = new(instance.Measurements, new() { BatchWidth = Width });
        Pair pair = Timing.Interleave(OneAtATime, () => batch.SolveBatch(b, together, results), settings.Seconds(8));
        Solving.RequireAccurate(signals.Index().Max(signal => Math.Max(
            Signal.RelativeError(signal.Item, alone.AsSpan(signal.Index * p, p)),
            Signal.RelativeError(signal.Item, together.AsSpan(signal.Index * p, p)))));
        string each = $"{Page.Time(pair.Second / Width)} each against {Page.Time(pair.First / Width)}";
        return [Figure.AtLeast($"{Width} right-hand sides at p = 250, against one at a time", pair.Ratio, 2, "×", each)];

        void OneAtATime()
        {
            for (int k = 0; k < Width; k++)
            {
                single.Solve(b.AsSpan(k * n, n), alone.AsSpan(k * p, p));
            }
        }
    }

    private static string Times(Pair pair, bool secondFirst = false) => secondFirst
        ? $"{Page.Time(pair.Second)} against {Page.Time(pair.First)}"
        : $"{Page.Time(pair.First)} against {Page.Time(pair.Second)}";

    private static string Rates((Pair Pair, long Amount) result, string unit) =>
        $"{Page.Number(result.Amount / result.Pair.First / 1e9)} of "
        + $"{Page.Number(result.Amount / result.Pair.Second / 1e9)} {unit}";

    private static double[] Normal(int length, int stream)
    {
        double[] values = new double[length];
        new RandomStream(99, (ulong)stream).FillNormal(values);
        return values;
    }

    // Each point lies a relative distance of size from the last, in a random direction.
    private static double[][] Walk(double[] start, int steps, double size)
    {
        List<double[]> walk = [start];
        for (int k = 0; k < steps; k++)
        {
            double[] next = Normal(start.Length, k);
            TensorPrimitives.MultiplyAdd<double>(
                next, size * TensorPrimitives.Norm<double>(walk[k]) / TensorPrimitives.Norm<double>(next), walk[k], next);
            walk.Add(next);
        }

        return [.. walk];
    }

    private double ReadGain(Instance instance)
    {
        var set = (DenseMatrices)instance.Measurements.Matrices;
        using Team one = new(1), two = new(2);
        PlainRead alone = new(set, team: one), shared = new(set, team: two);
        return Pair.InTurns(
            settings.Quick ? 1 : 7, () => Timing.Burst(alone.Run), () => Timing.Burst(shared.Run)).Ratio;
    }

    private (Pair Pair, long Amount) Measure(string name, double seconds)
    {
        using Workload workload = catalogue.Create(name);
        return (workload.Measure(settings.Seconds(seconds)), workload.Amount);
    }
}
