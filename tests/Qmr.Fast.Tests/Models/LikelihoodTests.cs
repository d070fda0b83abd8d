using System.Numerics;
using Qmr.Fast.Objectives.Likelihoods;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Models;

public class LikelihoodTests
{
    public static MatrixTheoryData<bool, double> Counts => new([false, true], [1, 3, 10, 30]);

    [Theory, MemberData(nameof(Counts))]
    public void CountsGiveTheTrueFluxAndTheBestLikelihoodWithoutFalseWarnings(bool isComplex, double meanCount)
    {
        const int Trials = 200;
        (double flux, int warned, int beaten) = (0, 0, 0);
        for (int seed = 0; seed < Trials; seed++)
        {
            var problem = new ModelCase(Model.Poisson, isComplex, seed, meanCount: meanCount);
            using Measurements measurements = problem.Build(MeasurementKind.Rows);
            using var solver = new QmrSolver(measurements, problem.Options);
            (SolveResult result, Complex[] x) = problem.Solve(solver);

            double deviance = problem.Measure(x).Zip(problem.B, Deviance).Sum();
            Assert.Equal((SolveStatus.Converged, 1), (result.Status, Math.Round(result.ChiSquare / deviance, 9)));
            flux += problem.Measure(x).Average() / meanCount / Trials;
            warned += problem.Diagnose(solver, x).Warnings.Count > 0 ? 1 : 0;
            beaten += problem.Solve(solver, start: problem.Truth).Result.ChiSquare < deviance - 1e-6 ? 1 : 0;
        }

        Assert.InRange(flux, 0.98, 1.02);
        Assert.InRange(warned, 0, 0.02 * Trials);
        Assert.InRange(beaten, 0, 0.02 * Trials);
    }

    // Outcomes of probability zero put the answer on the boundary, where the deviance is far from χ².
    [Theory]
    [InlineData(1, 5)]
    [InlineData(1, 1000)]
    [InlineData(4, 5)]
    [InlineData(4, 1000)]
    public void APureStateRaisesNoFalseWarning(int rank, double shots)
    {
        const int Trials = 100;
        double h = Math.Sqrt(0.5);
        Complex[][] qubit = [[1, 0], [0, 1], [h, h], [h, -h], [h, new(0, h)], [h, new(0, -h)]];
        Complex[][] rows =
            [.. from u in qubit from v in qubit select new[] { u[0] * v[0], u[0] * v[1], u[1] * v[0], u[1] * v[1] }];
        using var measurements = Measurements.Rows([.. rows.SelectMany(row => row)], rows.Length, 4);
        using var solver = new QmrSolver(measurements, new() { Loss = Loss.Poisson, Rank = rank });
        (var random, var x, int poor) = (new Random(1), new Complex[4 * rank], 0);
        for (int trial = 0; trial < Trials; trial++)
        {
            double[] b =
                [.. rows.Select(row => ModelCase.Count(random, shots * Math.Pow((row[0] + row[3]).Magnitude, 2) / 2))];
            Assert.Equal(SolveStatus.Converged, solver.Solve(b, x).Status);
            poor += solver.Check(b, x).Any(warning => warning.Code != DiagnosticWarning.ConjugateAmbiguous) ? 1 : 0;
        }

        Assert.InRange(poor, 0, 0.02 * Trials);
    }

    [Theory]
    [InlineData(1.5)]
    [InlineData(30)]
    public void CountsWithThreeTimesTheVarianceFitPoorlyUnlessSigmaSaysSo(double meanCount)
    {
        var problem = new ModelCase(Model.Poisson, isComplex: true, n: 300, meanCount: meanCount);
        problem.B.Index().ToList().ForEach(count => problem.B[count.Index] = 3 * count.Item);
        using Measurements measurements = problem.Build(MeasurementKind.Rows);
        using var solver = new QmrSolver(measurements, problem.Options);

        Assert.Contains(DiagnosticWarning.PoorFit, problem.Check(solver, problem.Solve(solver).X).Select(w => w.Code));
        solver.SetStandardDeviations([.. problem.B.Select(_ => Math.Sqrt(3))]);
        Assert.Empty(problem.Check(solver, problem.Solve(solver).X));
    }

    [Theory]
    [InlineData(Model.Poisson, 1e-100)]
    [InlineData(Model.Poisson, 1e100)]
    [InlineData(Model.Amplitude, 1e100)]
    [InlineData(Model.Amplitude, 0)]
    public void TheUnitOfBOnlyScalesX(Model model, double unit)
    {
        var problem = new ModelCase(model, isComplex: true);
        using Measurements measurements = problem.Build();
        using var solver = new QmrSolver(measurements, problem.Options);
        Complex[] expected = [.. problem.Solve(solver).X.Select(value => value * Math.Sqrt(unit))];
        problem.B.Index().ToList().ForEach(b => problem.B[b.Index] = unit * b.Item);

        (SolveResult result, Complex[] x) = problem.Solve(solver);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(ModelCase.Distance(expected, x), 0, 1e-7 * Math.Sqrt(unit));
    }

    [Theory]
    [InlineData(Model.Poisson, MeasurementKind.Dense)]
    [InlineData(Model.Amplitude, MeasurementKind.Rows)]
    [InlineData(Model.Poisson, MeasurementKind.Operator)]
    public void ExactValuesGiveTheTruth(Model model, MeasurementKind kind)
    {
        var problem = new ModelCase(model, isComplex: true);
        problem.Measure(problem.Truth).CopyTo(problem.B, 0);
        using Measurements measurements = problem.Build(kind);
        using var solver = new QmrSolver(measurements, problem.Options);

        (SolveResult result, Complex[] x) = problem.Solve(solver);

        Assert.Equal((SolveStatus.Converged, Evidence.ExactFit), (result.Status, result.Evidence));
        Assert.InRange(Signal.RelativeError(problem.Truth, x), 0, 1e-10);
    }

    [Fact]
    public void ANegativeReadingIsZeroToTheAmplitudeLossAndRefusedAsACount()
    {
        var problem = new ModelCase(Model.Amplitude, isComplex: true);
        using Measurements measurements = problem.Build();
        using QmrSolver amplitude =
            new(measurements, problem.Options), poisson = new(measurements, new() { Loss = Loss.Poisson });
        int darkest = Array.IndexOf(problem.B, problem.B.Min());
        problem.B[darkest] = 0;
        Complex[] expected = problem.Solve(amplitude).X;
        problem.B[darkest] = -0.01;

        Assert.InRange(ModelCase.Distance(expected, problem.Solve(amplitude).X), 0, 1e-9);
        Assert.Contains(
            $"b[{darkest}] is -0.01", Assert.Throws<ArgumentException>(() => problem.Solve(poisson)).Message);
    }

    [Fact]
    public void AMatrixWithOneSmallNegativeEigenvalueIsRefused()
    {
        double[] identity = [1, 0, 0, 0, 1, 0, 0, 0, 1], indefinite = [1, 1.01, 0, 1.01, 1, 0, 0, 0, 5];
        using Measurements measurements = PlainProblem.Real(3, [.. identity, .. indefinite]).Build();

        var refusal =
            Assert.Throws<ArgumentException>(() => new QmrSolver(measurements, new() { Loss = Loss.Poisson }));

        Assert.Contains("matrix 1", refusal.Message);
        new QmrSolver(measurements, new() { Loss = Loss.Poisson, Exact = new[] { false, true } }).Dispose();
    }

    [Theory]
    [InlineData(3, 0)]
    [InlineData(3, 1)]
    [InlineData(3, 2.5)]
    [InlineData(3, 3.6)]
    [InlineData(0.01, 40)]
    public void TheKernelsMatchTheirFormulas(double q, double b)
    {
        Check<Poisson>(value => Deviance(value, b));
        Check<Amplitude>(value => Math.Pow(Math.Sqrt(value) - Math.Sqrt(b), 2));

        void Check<T>(Func<double, double> plain)
            where T : IDeviance
        {
            double h = 1e-4 * q, scale = 1 + plain(q);
            (Vector<double> slope, Vector<double> bend) = T.Derivatives(new(q), new(1 / q), new(b));
            Assert.Equal(plain(q), T.Value(new(q), new(b))[0], 1e-14 * scale);
            Assert.Equal(plain(1.15 * q) - plain(q), T.Change(new(q), new(0.15 * q), new(b))[0], 1e-14 * scale);
            Assert.Equal(2e-20 * slope[0], T.Change(new(q), new(1e-20), new(b))[0], 1e-32 * scale / q);
            Assert.Equal((plain(q + h) - plain(q - h)) / (4 * h), slope[0], 1e-7 * scale / q);
            Assert.Equal((plain(q + h) - (2 * plain(q)) + plain(q - h)) / (2 * h * h), bend[0], 1e-6 * scale / q / q);
        }
    }

    private static double Deviance(double q, double b) => 2 * (q - b - (b > 0 ? b * Math.Log(q / b) : 0));
}
