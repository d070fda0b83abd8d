using System.Globalization;
using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Fast.Tomography.Tests;

public class EstimateTests
{
    private static readonly TomographyOptions Tight = new() { Tolerance = 1e-6 };

    private readonly Random _random = new(2);

    [Theory]
    [InlineData(1, 1, 5)]
    [InlineData(2, 4, 1)]
    [InlineData(3, 1, 5)]
    [InlineData(3, 8, 20_000)]
    [InlineData(4, 2, 300)]
    [InlineData(5, 1, 1000)]
    public void TheBoundHoldsForTheWrittenOutProjectors(int qubits, int rank, int shots)
    {
        double[] counts = Lab.Count(Lab.RandomState(1 << qubits, rank, _random), shots, _random);
        StateEstimate estimate = StateEstimate.Fit(Experiment.Pauli(counts, qubits));
        Complex[] rho = estimate.Density.ToArray(), descent = new Complex[rho.Length];
        double logLikelihood = 0;
        foreach ((Complex[] ket, double count) in Lab.PauliKets(qubits).Zip(counts).Where(pair => pair.Second > 0))
        {
            (double p, Complex[] projector) = (Lab.Mean(rho, ket), Lab.Projector(ket));
            logLikelihood += count * Math.Log(p);
            for (int at = 0; at < rho.Length; at++)
            {
                descent[at] -= count / p * projector[at];
            }
        }

        Assert.Equal(SolveStatus.Converged, estimate.Status);
        Assert.InRange(estimate.Bound, 0, 0.1);
        Assert.True(Lab.IsPositive(descent, counts.Sum() + estimate.Bound + 1e-5));
        Assert.False(Lab.IsPositive(descent, counts.Sum() + estimate.Bound - 1e-5));
        Assert.Equal(logLikelihood, estimate.LogLikelihood, 1e-5);
        Assert.True(Lab.IsPositive(rho, 1e-13));
        Assert.Equal(1, rho.Where((_, at) => at % (estimate.Dimension + 1) == 0).Sum(entry => entry.Real), 1e-13);
        Assert.Equal(Lab.Overlap(rho, rho), estimate.Purity, 1e-12);
    }

    [Fact]
    public void TheLogLikelihoodIsThatOfAnIndependentSolver()
    {
        using var folder = new ScratchFolder();
        string printed = ExternalProgram.Python(
            $$"""
            import runpy, numpy as np
            t = runpy.run_path(r"{{Prerequisite.Shared("reference/tomography.py")}}")
            rng = np.random.default_rng(0)
            for q in (2, 4):
                for rank in (1, 2, 2**q):
                    for shots in (5, 1000, 100000):
                        x = rng.normal(size=(2**q, rank)) + 1j * rng.normal(size=(2**q, rank))
                        counts = t["simulate"](x @ x.conj().T / np.vdot(x, x).real, shots, rng)
                        np.save(f"{q}-{rank}-{shots}.npy", counts)
                        print(f"{q}-{rank}-{shots}.npy", t["log_likelihood"](t["mle"](counts)[0], counts))
            """,
            folder.Root);
        string[][] lines = [.. printed.Trim().Split('\n').Select(line => line.Split(' '))];
        Assert.Equal(18, lines.Length);
        Assert.All(lines, line => Assert.Equal(
            double.Parse(line[1], CultureInfo.InvariantCulture),
            StateEstimate.Fit(Experiment.Load(folder[line[0]])).LogLikelihood,
            0.1));
    }

    // The second paper's matrix is not the maximum, and the third has a target alone.
    [Theory]
    [InlineData("ions3_c2", "rho_published", 0.9995)]
    [InlineData("james2001", "rho_published", 0.99)]
    [InlineData("twin_photons36", "rho_full_poisson_weighted", 0.999)]
    public void PublishedStatesAreFound(string name, string variable, double least)
    {
        foreach (string form in (string[])["rows", "dense"])
        {
            var experiment = Experiment.Load(Prerequisite.Shared($"data/tomography/{name}/{form}.npz"));
            var target = TargetState.Load(
                $"{Prerequisite.Shared($"data/tomography/{name}/reference.npz")}:{variable}", experiment.Dimension);
            StateEstimate estimate = StateEstimate.Fit(experiment, new() { Target = target });
            Assert.InRange(estimate.Fidelity.Value, least, 1);
            Assert.Empty(estimate.MissingSettings);
        }
    }

    [Fact]
    public void TheFiguresOfAWernerStateAreTheTextbooks()
    {
        const double Noise = 0.2, Large = 1 - (0.75 * Noise), Small = Noise / 4;
        var experiment = Experiment.Pauli(Lab.Probabilities(Lab.Ghz(2, Noise, phase: 1)), 2);
        StateEstimate Fit(TargetState target) => StateEstimate.Fit(experiment, new() { Target = target });
        StateEstimate estimate = Fit(TargetState.Named("bell", 2));
        Lab.AssertClose(Lab.Ghz(2, Noise, phase: 1), estimate, 1e-6);
        Assert.Equal([Large, Small, Small, Small], estimate.Eigenvalues.ToArray().Select(value => Math.Round(value, 5)),
            (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Equal(1 - (1.5 * Noise), estimate.Concurrence.Value, 1e-6);
        Assert.Equal(-(Large * Math.Log2(Large)) - (3 * Small * Math.Log2(Small)), estimate.Entropy, 1e-6);
        Assert.Equal(((1 - Noise) * Math.Pow(Math.Cos(0.5), 2)) + Small, estimate.Fidelity.Value, 1e-6);
        Assert.Equal(Math.Pow(Math.Sqrt(Large) + (3 * Math.Sqrt(Small)), 2) / 4,
            Fit(TargetState.Named("mixed", 2)).Fidelity.Value, 1e-6);
        Assert.Equal(1, Fit(TargetState.FromMatrix(Lab.Ghz(2, Noise, phase: 1), 4)).Fidelity.Value, 1e-6);
        Assert.Null(estimate.PValue);
        Assert.Throws<InvalidOperationException>(() => estimate.Resample(10));
    }

    [Theory]
    [InlineData("phi+", 1, 0, 0, 1)]
    [InlineData("phi-", 1, 0, 0, -1)]
    [InlineData("PSI+", 0, 1, 1, 0)]
    [InlineData("psi-", 0, 1, -1, 0)]
    [InlineData("w", 0, 1, 1, 0)]
    [InlineData("zero", 1, 0, 0, 0)]
    [InlineData("plus", 1, 1, 1, 1)]
    public void NamedTargetsAreTheirVectors(string name, int a, int b, int c, int d)
    {
        Complex[] ket = Lab.RandomKet(4, _random);
        var experiment = Experiment.Pauli(Lab.Probabilities(Lab.Projector(ket)), 2);
        StateEstimate estimate = StateEstimate.Fit(experiment, new() { Target = TargetState.Named(name, 2) });
        Assert.Equal(Lab.Mean(Lab.Projector(ket), [a, b, c, d]) / ((a * a) + (b * b) + (c * c) + (d * d)),
            estimate.Fidelity.Value, 1e-6);
        Assert.Equal(2 * ((ket[0] * ket[3]) - (ket[1] * ket[2])).Magnitude, estimate.Concurrence.Value, 1e-5);
    }

    [Fact]
    public void ALimitedRankIsKeptAndItsBoundIsWhatAnyRankGains()
    {
        var experiment = Experiment.Pauli(Lab.Count(Lab.RandomState(8, 2, _random), 2000, _random), 3);
        StateEstimate free = StateEstimate.Fit(experiment);
        StateEstimate[] limited =
            [.. Enumerable.Range(1, 2).Select(rank => StateEstimate.Fit(experiment, new() { Rank = rank }))];
        Assert.Equal([1, 2], limited.Select(estimate => estimate.Eigenvalues.ToArray().Count(value => value > 0)));
        Assert.All(limited, estimate => Assert.Equal(SolveStatus.Converged, estimate.Status));
        Assert.All(limited, estimate =>
            Assert.Equal(free.LogLikelihood + free.Bound, estimate.LogLikelihood + estimate.Bound, 1e-6));
        Assert.Equal(DiagnosticWarning.PoorFit, Assert.Single(limited[0].Warnings).Code);
        Assert.Empty(limited[1].Warnings);
    }

    [Fact]
    public void WrittenOutProjectorsGiveTheSameAnswerInAnyOrderAndFrame()
    {
        ILookup<string, int> settings = Lab.Settings(2);
        double[] counts =
            Lab.Count(Lab.Probabilities(Lab.RandomState(4, 2, _random)), settings, _ => _random.Next(50, 900), _random);
        StateEstimate table = StateEstimate.Fit(Experiment.Pauli(counts, 2), Tight);
        int[] order = [.. settings.Reverse().SelectMany(cells => cells)];
        StateEstimate Fit(Func<Complex[], Complex[]> turn) => StateEstimate.Fit(
            Experiment.FromOperators(
                order.SelectMany(cell => Lab.Projector(turn(Lab.PauliKets(2)[cell]))).ToArray(), 4,
                    [.. order.Select(cell => counts[cell])]),
            Tight);

        Assert.Equal(table.Density.ToArray(), Fit(ket => ket).Density.ToArray());

        // After a controlled NOT the projectors are no longer products.
        StateEstimate entangled = Fit(ket => [ket[0], ket[1], ket[3], ket[2]]);
        Assert.Equal(table.LogLikelihood, entangled.LogLikelihood, 1e-5);
        Assert.Equal(table.Purity, entangled.Purity, 1e-6);
        Assert.Empty(entangled.Warnings);
    }

    [Theory]
    [InlineData(3, false)]
    [InlineData(5, false)]
    [InlineData(8, true)]
    public void AnyPovmWithExposuresAndAccidentalsIsFitted(int d, bool isProduct)
    {
        Complex[] rho = Lab.RandomState(d, 2, _random);
        Complex[][] local = [.. Enumerable.Range(0, 5).Select(_ => Lab.RandomKet(2, _random))];
        Complex[][] operators = isProduct
            ? [.. from a in local from b in local from c in local select Lab.Projector(Lab.Product([a, b, c]))]
            : [.. Enumerable.Range(0, 3 * d * d).Select(k => Lab.RandomState(d, 1 + (k % 2), _random))];
        double[] exposures = [.. operators.Select(_ => 0.5 + _random.NextDouble())];
        double[] accidentals = [.. operators.Select(_ => 1e4 * _random.NextDouble())];
        double[] means = [.. operators.Select((e, i) => (1e5 * exposures[i] * Lab.Overlap(e, rho)) + accidentals[i])];
        StateEstimate Fit(double[] counts, TomographyOptions options) => StateEstimate.Fit(
            Experiment.FromOperators(operators.SelectMany(e => e).ToArray(), d, counts, exposures, accidentals),
                options);

        Lab.AssertClose(rho, Fit(means, Tight), 1e-4);

        // Every early stop must have a bound that covers what the whole fit then gains.
        double[] counts = [.. means.Select(mean => Lab.Poisson(mean, _random))];
        StateEstimate best = Fit(counts, Tight);
        Assert.Equal((SolveStatus.Converged, 0), (best.Status, best.Warnings.Count));
        foreach (int steps in (int[])[0, 3, 10])
        {
            StateEstimate early = Fit(counts, new() { MaxIterations = steps });
            Assert.Equal(SolveStatus.IterationLimit, early.Status);
            Assert.InRange(best.LogLikelihood - early.LogLikelihood, 1e-6, early.Bound);
        }
    }

    [Fact]
    public void ThreadsChangeNoBit()
    {
        double[] counts = [.. Enumerable.Range(0, 46656).Select(_ => (double)_random.Next(3))];
        StateEstimate Fit(int threads) => StateEstimate.Fit(Experiment.Pauli(counts, 6), new() { Threads = threads });
        (StateEstimate one, StateEstimate three) = (Fit(1), Fit(3));
        Assert.Equal(one.Density.ToArray(), three.Density.ToArray());
        Assert.Equal(one.Resample(3), three.Resample(3));
    }

    [Fact]
    public void LimitsLeaveAState()
    {
        var experiment = Experiment.Pauli(Lab.Count(Lab.Ghz(3, 0.1), 100, _random), 3);
        StateEstimate cancelled = StateEstimate.Fit(experiment, null, new CancellationToken(true));
        Assert.Equal(SolveStatus.Cancelled, cancelled.Status);
        Assert.Equal(1, cancelled.Eigenvalues.ToArray().Sum(), 1e-12);
        Assert.Equal(SolveStatus.TimeLimit, StateEstimate.Fit(experiment, new() { TimeLimit = TimeSpan.Zero }).Status);

        using var stop = new CancellationTokenSource();
        ErrorBars bars =
            StateEstimate.Fit(experiment).Resample(50, done => (done == 5 ? stop : null)?.Cancel(), stop.Token);
        Assert.Equal((SolveStatus.Cancelled, 5), (bars.Status, bars.Resamples));
        Assert.True(bars.Purity > 0);
    }

    [Fact]
    public void BadArgumentsAreRefused()
    {
        double[] counts = [1, 2, 3, 4, 5, 6];
        Assert.Contains("counts[2]: -3 is negative",
            Assert.Throws<ArgumentException>(() => Experiment.Pauli((double[])[1, 2, -3, 4, 5, 6], 1)).Message);
        Assert.Throws<ArgumentException>(() => Experiment.Pauli(counts, 2));
        Assert.Throws<ArgumentException>(() => Experiment.Pauli(new double[6], 1));
        Assert.Contains(" GB", Assert.Throws<InsufficientMemoryException>(() => Experiment.Pauli(counts, 15)).Message);
        Assert.Contains("Operator 1",
            Assert.Throws<ArgumentException>(() => Experiment.FromOperators((Complex[])[2, 0, 0, -1], 2, [1])).Message);
        Assert.Throws<ArgumentException>(
            () => StateEstimate.Fit(Experiment.Pauli(counts, 1), new() { Target = TargetState.Named("ghz", 2) }));
        Assert.Throws<ArgumentException>(() => TargetState.FromMatrix([1, 1, 0, 1], 2));
        Assert.Throws<DataFileException>(() => Experiment.Load("absent.json"));
    }
}
