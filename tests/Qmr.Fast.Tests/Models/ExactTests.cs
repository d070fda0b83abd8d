using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Models;

public class ExactTests
{
    private const int P = 12;

    public static MatrixTheoryData<bool, int> Shapes => new([false, true], [1, 5, 11, 40]);

    [Theory, MemberData(nameof(Shapes))]
    public void TheyAreMetAtAConstrainedMinimumInAtMostTwiceTheIterations(bool isComplex, int count)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            PlainProblem plain = Draw(isComplex, count, seed);
            int free = plain.Solve(new() { Restarts = 0 }).Result.NewtonIterations;

            (SolveResult result, Complex[] x) = plain.Solve(Marking(plain, count) with { Restarts = 0 });

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.InRange(result.NewtonIterations, 1, 2 * free);
            Assert.All(plain.Measure(x).Zip(plain.B).Take(count), pair => Assert.Equal(pair.Second, pair.First, 1e-9));
            Assert.InRange(ReducedGradient(plain, x, count), 0, 1e-7);
            int parameters = isComplex ? (2 * P) - 1 : P;
            Assert.Equal(plain.N - count + Math.Min(count, parameters) - parameters, result.DegreesOfFreedom);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void RedundantOnesChangeNothingAndContradictoryOnesAreNamed(bool isComplex)
    {
        PlainProblem plain = Draw(isComplex, count: 5, seed: 3);
        for (int at = 0; at < P * P; at++)
        {
            plain.Matrices[(4 * P * P) + at] = plain.Matrices[at] - (2 * plain.Matrices[(2 * P * P) + at]);
        }

        plain.B[4] = plain.B[0] - (2 * plain.B[2]);
        double[] withoutIt = [.. plain.B.Select((_, i) => i == 4 ? double.PositiveInfinity : 1)];
        (SolveResult alone, Complex[] expected) = plain.Solve(Marking(plain, 5), sigma: withoutIt);
        (SolveResult result, Complex[] x) = plain.Solve(Marking(plain, 5));

        Assert.Equal((SolveStatus.Converged, alone.DegreesOfFreedom), (result.Status, result.DegreesOfFreedom));
        Assert.InRange(ModelCase.Distance(expected, x), 0, 1e-8);

        plain.B[4] += 1e-3;
        Assert.Equal([0, 2, 4], Contradictory(plain, Marking(plain, 5)));
    }

    [Fact]
    public void OnesThatNoXCanMeetAreNamed()
    {
        // ‖x‖² = 1 and x₀² = 4 cannot both hold; x₁x₂ = 0 can, with either.
        PlainProblem plain = PlainProblem.Gaussian(3, 20, isComplex: false, seed: 1, noise: 0.1);
        double[] first = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0];
        Array.ConvertAll(first, value => (Complex)value).CopyTo(plain.Matrices, 0);
        (plain.B[0], plain.B[1], plain.B[2]) = (1, 0, 4);

        Assert.Equal([0, 2], Contradictory(plain, Marking(plain, 3)));
    }

    // Its row of J vanishes where it is met, so no multiplier exists there.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AnIntensityOfExactlyZeroIsMet(bool isComplex)
    {
        var problem = new ModelCase(Model.Plain, isComplex);
        int darkest = Array.IndexOf(problem.B, problem.B.Min());
        problem.B[darkest] = 0;
        using Measurements measurements = problem.Build(MeasurementKind.Rows);
        using var solver =
            new QmrSolver(measurements, new() { Exact = problem.B.Select((_, i) => i == darkest).ToArray() });

        (SolveResult result, Complex[] x) = problem.Solve(solver);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(problem.Measure(x)[darkest], 0, 1e-9);
        using var penalised = new QmrSolver(measurements);
        penalised.SetRelativeDeviations([.. problem.B.Select((_, i) => i == darkest ? 1e-6 : 1)]);
        Assert.InRange(Signal.RelativeError(problem.Solve(penalised).X, x), 0, 1e-3);
    }

    [Fact]
    public void ASigmaOfZeroIsRefusedUnlessTheMeasurementIsExact()
    {
        PlainProblem plain = Draw(isComplex: false, count: 1, seed: 0);
        double[] sigma = [.. plain.B.Select((_, i) => i == 0 ? 0.0 : 1)];

        Assert.Contains("Exact", Assert.Throws<ArgumentException>(() => plain.Solve(sigma: sigma)).Message);
        Assert.Equal(SolveStatus.Converged, plain.Solve(Marking(plain, 1), sigma: sigma).Result.Status);
    }

    private static PlainProblem Draw(bool isComplex, int count, int seed)
    {
        PlainProblem plain = PlainProblem.Gaussian(P, 120, isComplex, seed, noise: 1);
        plain.Measure(plain.Truth).AsSpan(0, count).CopyTo(plain.B);
        return plain;
    }

    private static SolverOptions Marking(PlainProblem plain, int count) =>
        new() { Exact = Enumerable.Range(0, plain.N).Select(i => i < count).ToArray() };

    private static IReadOnlyList<int> Contradictory(PlainProblem plain, SolverOptions options)
    {
        (SolveResult result, Complex[] x) = plain.Solve(options);
        using Measurements measurements = plain.Build();
        using var solver = new QmrSolver(measurements, options);
        DiagnosticWarning warning =
            (plain.IsComplex ? solver.Check(plain.B, x) : solver.Check(plain.B, [.. x.Select(value => value.Real)]))[0];
        Assert.Equal((SolveStatus.Infeasible, DiagnosticWarning.ExactUnmet), (result.Status, warning.Code));
        Assert.Contains("contradict", warning.Message);
        return warning.Indices;
    }

    // The part of the gradient that no multipliers can cancel, as a share of the whole.
    private static double ReducedGradient(PlainProblem plain, Complex[] x, int count)
    {
        double[] values = plain.Measure(x), gradient = new double[plain.Coordinates(x).Length];
        for (int i = count; i < plain.N; i++)
        {
            gradient =
                [.. gradient.Zip(plain.Coordinates(plain.Row(i, x)), (g, row) => g + ((values[i] - plain.B[i]) * row))];
        }

        double whole = Math.Sqrt(Dot(gradient, gradient));
        List<double[]> basis = [];
        for (int i = 0; i < count; i++)
        {
            double[] row = basis.Aggregate(plain.Coordinates(plain.Row(i, x)), Remove);
            basis.AddRange(Dot(row, row) > 1e-12 ? [row] : []);
        }

        gradient = basis.Aggregate(gradient, Remove);
        return Math.Sqrt(Dot(gradient, gradient)) / whole;

        static double Dot(double[] u, double[] v) => u.Zip(v, (a, b) => a * b).Sum();
        static double[] Remove(double[] v, double[] u) => [.. v.Zip(u, (a, b) => a - (b * Dot(u, v) / Dot(u, u)))];
    }
}
