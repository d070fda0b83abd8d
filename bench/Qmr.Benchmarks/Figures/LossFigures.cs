using System.Numerics;
using Qmr.Benchmarks.Measuring;
using Qmr.Benchmarks.Publishing;
using Qmr.Fast;
using Qmr.Fast.Runtime;

namespace Qmr.Benchmarks.Figures;

/// <summary>What an iteration costs under a likelihood, against least squares on the same counts.</summary>
internal sealed class LossFigures(Settings settings)
{
    private const int RowsPerUnknown = 8;
    private const double MeanCount = 100;

    public IEnumerable<Figure> Iterations() =>
        from p in (int[])[16, 100]
        from loss in (Loss[])[Loss.Poisson, Loss.Amplitude]
        select Measure(loss, p);

    // Whole descents, start included, each divided by its own iterations.
    private Figure Measure(Loss loss, int p)
    {
        int n = RowsPerUnknown * p;
        var random = new RandomStream(7, (ulong)p);
        Complex[] rows = Draw(ref random, n * p), truth = Draw(ref random, p), x = new Complex[p];
        double[] b = [.. rows.Chunk(p)
            .Select(row => Math.Pow(row.Zip(truth, Complex.Multiply).Aggregate(Complex.Add).Magnitude, 2))];
        double unit = MeanCount / b.Average();
        for (int i = 0; i < n; i++)
        {
            b[i] = Math.Max(Math.Round((unit * b[i]) + (Math.Sqrt(unit * b[i]) * random.NextNormal())), 0);
        }

        using var measurements = Measurements.Rows(rows, n, p);
        using QmrSolver likelihood = new(measurements, new() { Loss = loss, Restarts = 0 });
        using QmrSolver squares = new(measurements, new() { Restarts = 0 });
        Pair pair = Timing.Interleave(() => likelihood.Solve(b, x), () => squares.Solve(b, x), settings.Seconds(2));
        (int own, int plain) = (CountIterations(likelihood), CountIterations(squares));
        return Figure.AtMost(
            $"{loss} iteration on {n} complex rows, p = {p}, against least squares",
            pair.Ratio * plain / own,
            1.3,
            "×",
            $"{Page.Time(pair.First / own)} for each of {own} "
            + $"against {Page.Time(pair.Second / plain)} for each of {plain}");

        int CountIterations(QmrSolver solver)
        {
            // Noise of a tenth of each value leaves an error well within this.
            const double LargestError = 0.1;
            SolveResult result = solver.Solve(b, x);
            double error = Signal.RelativeError([.. truth.Select(entry => entry * Math.Sqrt(unit))], x);
            return result.Status == SolveStatus.Converged && error < LargestError
                ? result.NewtonIterations
                : throw new BenchmarkException($"a solve ended as {result.Status}, with an error of {error:G2}");
        }
    }

    private static Complex[] Draw(ref RandomStream random, int length)
    {
        var values = new Complex[length];
        random.FillNormal(System.Runtime.InteropServices.MemoryMarshal.Cast<Complex, double>(values.AsSpan()));
        return values;
    }
}
