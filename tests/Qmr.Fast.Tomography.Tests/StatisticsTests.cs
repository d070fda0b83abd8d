using System.Numerics;
using Qmr.Fast.Tomography.Statistics;

namespace Qmr.Fast.Tomography.Tests;

public class StatisticsTests
{
    private readonly Random _random = new(3);

    [Theory]
    [InlineData(5, 0.3)]
    [InlineData(1000, 0.995)]
    [InlineData(200, 0.4)]
    [InlineData(1e7, 0.01)]
    public void VariatesHaveTheirMoments(double trials, double p)
    {
        const int Draws = 20_000;
        var sampler = new CountSampler(1, 2);
        double mean = trials * p;
        foreach ((Func<double> draw, double variance) in new (Func<double>, double)[]
            { (() => sampler.Binomial(trials, p), mean * (1 - p)), (() => sampler.Poisson(mean), mean) })
        {
            double[] values = [.. Enumerable.Range(0, Draws).Select(_ => draw())];
            Assert.Equal(mean, values.Average(), 4 * Math.Sqrt(variance / Draws));
            Assert.Equal(1, Resampler.Spread(values) / Math.Sqrt(variance), 0.025);
        }
    }

    [Theory]
    [InlineData(0.03)]
    [InlineData(1.7)]
    [InlineData(120)]
    public void TheDeviancesMomentsAreThoseOfSimulation(double mean)
    {
        double[] values = [.. Enumerable.Range(0, 40_000).Select(_ => Lab.Poisson(mean, _random))
            .Select(n => 2 * ((n > 0 ? n * Math.Log(n / mean) : 0) - n + mean))];
        var moments = DevianceMoments.At(mean, Math.Log(mean));
        Assert.Equal(values.Average(), moments[0], 0.025);
        Assert.Equal(1, Resampler.Spread(values) / Math.Sqrt(moments[1]), 0.05);
    }

    [Theory]
    [InlineData(1, "pure", 100)]
    [InlineData(2, "ghz", 5)]
    [InlineData(2, "pure", 1000)]
    [InlineData(2, "mixed", 20)]
    [InlineData(3, "ghz", 200)]
    [InlineData(3, "pure", 5)]
    [InlineData(3, "mixed", 500)]
    public void GoodDataAreSeldomWarnedOf(int qubits, string state, int shots)
    {
        const int Trials = 200;
        ILookup<string, int> settings = Lab.Settings(qubits);
        double[] p = Lab.Probabilities(
            state == "ghz" ? Lab.Ghz(qubits, 0) : Lab.RandomState(1 << qubits, state == "pure" ? 1 : 20, _random));
        int warned = Enumerable.Range(0, Trials).Count(_ => StateEstimate.Fit(
            Experiment.Pauli(Lab.Count(p, settings, name => name[0] == 'Z' ? 3 * shots : shots, _random), qubits))
                .Warnings.Count > 0);
        Assert.InRange(warned, 0, 0.02 * Trials);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void DriftBetweenSettingsIsAPoorFit(int qubits)
    {
        Complex[] before = Lab.RandomState(1 << qubits, 1, _random);
        Complex[] after = Lab.Mix(before, Lab.RandomState(1 << qubits, 1, _random), 0.3);
        ILookup<string, int> settings = Lab.Settings(qubits);
        double[] Half(Complex[] rho, bool isFirst) =>
            Lab.Count(Lab.Probabilities(rho), settings, name => (name[0] == 'Z') == isFirst ? 4000 : 0, _random);
        double[] counts = [.. Half(before, true).Zip(Half(after, false), (a, b) => a + b)];
        Assert.Equal(DiagnosticWarning.PoorFit,
            Assert.Single(StateEstimate.Fit(Experiment.Pauli(counts, qubits)).Warnings).Code);
    }

    [Theory]
    [InlineData(2, 0.1, 500)]
    [InlineData(3, 0.02, 200)]
    [InlineData(3, 0.3, 20)]
    public void ErrorBarsAreTheTrueSpread(int qubits, double noise, int shots)
    {
        var options = new TomographyOptions { Target = TargetState.Named("ghz", qubits) };
        (double[] p, ILookup<string, int> settings) = (Lab.Probabilities(Lab.Ghz(qubits, noise)), Lab.Settings(qubits));
        StateEstimate[] runs = [.. Enumerable.Range(0, 300).Select(
            _ => StateEstimate.Fit(Experiment.Pauli(Lab.Count(p, settings, _ => shots, _random), qubits), options))];
        ErrorBars[] bars = [.. runs[..8].Select(run => run.Resample(80))];
        Assert.Equal(1, bars.Average(bar => bar.Fidelity.Value) / Resampler.Spread(
            [.. runs.Select(run => run.Fidelity.Value)]), 0.25);
        Assert.Equal(
            1, bars.Average(bar => bar.Purity.Value) / Resampler.Spread([.. runs.Select(run => run.Purity)]), 0.25);
    }

    [Fact]
    public void TheFidelitysErrorBarIsTheTrueSpreadAtTheTargetItself()
    {
        var options = new TomographyOptions { Target = TargetState.Named("ghz", 3) };
        (double[] p, ILookup<string, int> settings) = (Lab.Probabilities(Lab.Ghz(3, 0)), Lab.Settings(3));
        StateEstimate[] runs = [.. Enumerable.Range(0, 400).Select(
            _ => StateEstimate.Fit(Experiment.Pauli(Lab.Count(p, settings, _ => 100, _random), 3), options))];
        double median = runs[..5].Select(run => run.Resample(200).Fidelity.Value).Order().ElementAt(2);
        Assert.Equal(1, median / Resampler.Spread([.. runs.Select(run => run.Fidelity.Value)]), 0.25);
        Assert.False(StateEstimate.Fit(Experiment.Pauli(Lab.Count(Lab.Ghz(3, 0, phase: 0.3), 100, _random), 3), options)
            .Resample(40).IsAtTarget);
    }

    [Theory]
    [InlineData("Y")]
    [InlineData("XZ", "YY")]
    [InlineData("XYZZY")]
    public void MissingSettingsAreNamed(params string[] missing)
    {
        int qubits = missing[0].Length;
        double[] counts = Lab.Count(
            Lab.Probabilities(Lab.Ghz(qubits, 0.1)), Lab.Settings(qubits), name =>
                missing.Contains(name) ? 0 : 200, _random);
        StateEstimate estimate = StateEstimate.Fit(Experiment.Pauli(counts, qubits));
        Assert.Equal(SolveStatus.Converged, estimate.Status);
        Assert.Equal(missing, estimate.MissingSettings);
        Assert.Equal(DiagnosticWarning.NotIdentifiable, Assert.Single(estimate.Warnings).Code);
        Assert.Contains(string.Join(", ", missing), estimate.Warnings[0].Message);
    }

    // With one detector, H, V, D and R for each photon are just enough.
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void OneProjectorTooFewIsFound(int leftOut)
    {
        Complex[] rho = Lab.RandomState(8, 8, _random);
        Complex[][] kets =
            [.. Lab.PauliKets(3).Where((_, cell) => Lab.Digits(cell, 3).All(k => k is not (3 or 5))).Skip(leftOut)];
        StateEstimate estimate = StateEstimate.Fit(Experiment.FromOperators(
            kets.SelectMany(Lab.Projector).ToArray(), 8,
                [.. kets.Select(ket => Lab.Poisson(1e4 * Lab.Mean(rho, ket), _random))]));
        Assert.Equal(SolveStatus.Converged, estimate.Status);
        Assert.Equal(Enumerable.Repeat(DiagnosticWarning.NotIdentifiable, leftOut),
            estimate.Warnings.Select(warning => warning.Code));
    }
}
