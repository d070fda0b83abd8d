using System.Numerics;
using Qmr.Fast.Geometry;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Seams;

/// <summary>A loss, a kind and a constraint that are defined here, and solved by the library's own loop.</summary>
public class SeamTests
{
    [Theory]
    [InlineData(false, LinearSolver.Cholesky)]
    [InlineData(true, LinearSolver.Cholesky)]
    [InlineData(true, LinearSolver.ConjugateGradients)]
    public void ANewLossIsMinimised(bool isComplex, LinearSolver linearSolver)
    {
        const double Width = 0.05;
        PlainProblem plain = PlainProblem.Gaussian(8, 120, isComplex, seed: 2, noise: 0.02);
        plain.B[5] += 20;
        plain.B[50] -= 30;

        (SolveResult result, Complex[] x) = plain.Solve(new SolverOptions
        {
            LinearSolver = linearSolver,
            Objective = (problem, arena) => new LogCoshLoss(problem, arena, Width),
        });

        // The gradient of this loss is that of least squares with each residual r replaced by w·tanh(r/w).
        double errorOfSquares = plain.Error(plain.Solve().X);
        plain.B = [.. plain.Measure(x).Zip(plain.B, (q, b) => q - (Width * Math.Tanh((q - b) / Width)))];
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(plain.GradientNorm(x), 0, 1e-7);
        Assert.InRange(plain.Error(x), 0, errorOfSquares / 10);
    }

    [Theory]
    [InlineData(SolverMethod.Auto, Loss.Squared)]
    [InlineData(SolverMethod.Auto, Loss.Huber)]
    [InlineData(SolverMethod.Grnm, Loss.Squared)]
    public void ANewKindGivesTheAnswerOfItsDenseMatrices(SolverMethod method, Loss loss)
    {
        const int P = 9, N = 72;
        var random = new Random(4);
        double[] Draw() => [.. Enumerable.Range(0, P).Select(_ => PlainProblem.Normal(random))];
        var lags = new LagMatrices([.. Enumerable.Range(0, N).Select(_ => Draw())]);
        PlainProblem plain = PlainProblem.Real(P, [.. Enumerable.Range(0, N).SelectMany(lags.Matrix)]);
        plain.B = [.. plain.Measure([.. Draw()]).Select(b => b + (0.01 * PlainProblem.Normal(random)))];
        var options = new SolverOptions { Method = method, Loss = loss, BatchWidth = 4 };
        using var measurements = new Measurements(lags);
        using var solver = new QmrSolver(measurements, options);
        double[] x = new double[2 * P];
        var results = new SolveResult[2];

        solver.SolveBatch([.. plain.B, .. plain.B], x, results);

        Assert.All(results, result => Assert.Equal(SolveStatus.Converged, result.Status));
        double[] expected = [.. plain.Solve(options).X.Select(entry => entry.Real)];
        Assert.InRange(Signal.RelativeError(expected, x.AsSpan(P)), 0, method == SolverMethod.Auto ? 1e-7 : 1e-4);
        Assert.Empty(solver.Diagnose(plain.B, x.AsSpan(P)).Warnings);
    }

    [Theory]
    [InlineData(false, LinearSolver.Cholesky)]
    [InlineData(false, LinearSolver.ConjugateGradients)]
    [InlineData(true, LinearSolver.Cholesky)]
    public void ANewConstraintGivesTheAnswerOfTheSmallerProblem(bool isSparse, LinearSolver linearSolver)
    {
        const int P = 7, N = 50;
        PlainProblem full = PlainProblem.Gaussian(P, N, isComplex: false, seed: 6);
        double[] matrices = [.. full.Matrices.Select(a => a.Real)], x = new double[P];
        PlainProblem smaller = PlainProblem.Real(P - 1, [.. matrices.Where((_, at) => at % P > 0 && at / P % P > 0)], full.B);
        using Measurements measurements = isSparse
            ? Measurements.Sparse([.. matrices.Select((a, at) => new SparseEntry(at / P / P, at / P % P, at % P, a))], N, P, Field.Real)
            : full.Build();
        using var solver = new QmrSolver(
            measurements, new() { LinearSolver = linearSolver, Domain = (shape, arena) => new FirstEntryZero(shape, arena) });

        SolveResult result = solver.Solve(full.B, x);

        Assert.Equal((SolveStatus.Converged, 0), (result.Status, x[0]));
        Assert.InRange(Signal.RelativeError([.. smaller.Solve().X.Select(entry => entry.Real)], x.AsSpan(1)), 0, 1e-8);
    }

    private sealed class FirstEntryZero : Domain
    {
        public FirstEntryZero(SignalShape shape, Arena arena)
            : base(shape)
        {
            Stiffness = arena.Vector(shape.Unknowns);
            Stiffness[0] = Rigid;
        }

        public override void ChooseFreeDirections(ReadOnlySpan<double> x, Span<double> gradient) => gradient[0] = 0;

        public override void KeepFreeDirections(Span<double> direction) => direction[0] = 0;

        public override double Project(Span<double> x)
        {
            (double distance, x[0]) = (Math.Abs(x[0]), 0);
            return distance;
        }
    }
}
