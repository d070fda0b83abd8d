using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Operators;

public class ConjugateGradientTests
{
    private static readonly SolverOptions Iterative = new() { LinearSolver = LinearSolver.ConjugateGradients };

    [Theory]
    [InlineData(false, 0, 1, 1)]
    [InlineData(true, 0, 1, 1)]
    [InlineData(true, 0.5, 1, 1)]
    [InlineData(false, 0.5, 2, 1)]
    [InlineData(true, 0.1, 3, 1)]
    [InlineData(false, 0.1, 1, 30)]
    public void TheyFindWhatCholeskyFinds(bool isComplex, double noise, int rank, double columnSpread)
    {
        PlainProblem problem = PlainProblem.Gaussian(16, 100 * rank, isComplex, seed: 3, noise, rank);
        for (int k = 0; k < problem.Matrices.Length; k++)
        {
            problem.Matrices[k] *= Math.Pow(columnSpread, ((k % 16) + (k / 16 % 16)) / 15.0);
        }

        (SolveResult direct, Complex[] expected) = problem.Solve(new() { Rank = rank, LinearSolver = LinearSolver.Cholesky });
        (SolveResult result, Complex[] x) = problem.Solve(Iterative with { Rank = rank });
        Assert.Equal((SolveStatus.Converged, SolveStatus.Converged), (direct.Status, result.Status));
        Assert.InRange(Signal.RelativeError(expected, x, rank), 0, 1e-9);
    }

    [Fact]
    public void TheyServeSparseMatrices()
    {
        PlainProblem problem = PlainProblem.Gaussian(10, 60, isComplex: true, seed: 5, noise: 0.1);
        SparseEntry[] entries = [.. problem.Matrices.Select((value, k) => new SparseEntry(k / 100, k / 10 % 10, k % 10, value))];
        using var a = Measurements.Sparse(entries, 60, 10, Field.Complex);
        using var solver = new QmrSolver(a, Iterative);
        var x = new Complex[10];
        Assert.Equal(SolveStatus.Converged, solver.Solve(problem.B, x, TestContext.Current.CancellationToken).Status);
        Assert.InRange(Signal.RelativeError(problem.Solve().X, x), 0, 1e-9);
    }

    [Fact]
    public void LanczosFindsTheSameVectorWhenItsBasisIsTooLargeToKeep()
    {
        using var arena = new Arena();
        const int Size = 5000;
        double[] kept = [.. Enumerable.Repeat(1.0, Size)], remade = [.. kept];
        new Lanczos(arena, Size, capacity: 12).FindTop(new Ramp(), kept, steps: 12, tolerance: 0);
        new Lanczos(arena, Size, capacity: 10_000).FindTop(new Ramp(), remade, steps: 12, tolerance: 0);
        Assert.Equal(kept, remade);
    }

    [Fact]
    public void ThePublishedMethodTakesTheSameSteps()
    {
        PlainProblem problem = PlainProblem.Gaussian(12, 60, isComplex: true, seed: 4);
        (SolveResult direct, Complex[] expected) = problem.Solve(new() { Method = SolverMethod.Grnm });
        (SolveResult result, Complex[] x) = problem.Solve(Iterative with { Method = SolverMethod.Grnm });
        Assert.Equal(direct.NewtonIterations, result.NewtonIterations);
        Assert.InRange(Signal.RelativeError(expected, x), 0, 1e-11);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ASaddleAndTheOriginAreLeft(double first)
    {
        // x₁² = 1 and x₂² = 4: the gradient vanishes at (1, 0) and at 0.
        PlainProblem problem = PlainProblem.Real(2, [1, 0, 0, 0, 0, 0, 0, 1], 1, 4);
        (SolveResult result, Complex[] x) = problem.Solve(Iterative, start: [first, 0]);
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(1, x[0].Magnitude, 1e-9);
        Assert.Equal(2, x[1].Magnitude, 1e-9);
    }

    [Theory]
    [InlineData(2000, 6, false, true)]
    [InlineData(100, 6, false, false)]
    [InlineData(2000, 2.05, false, false)]
    [InlineData(500, 4, true, false)]
    public void TheCostRuleKeepsThemForLargeWellDeterminedRows(double p, double ratio, bool isDense, bool expected)
    {
        double n = ratio * p, bytes = isDense ? 8 * n * p * p : 16 * n * p;
        Assert.Equal(expected, NewtonSystems.IsIterativeFaster(n, 2 * p, bytes, isDense, rank: 1));
    }

    private sealed class Ramp : ISymmetricOperator
    {
        public void Apply(ReadOnlySpan<double> v, Span<double> product)
        {
            for (int k = 0; k < v.Length; k++)
            {
                product[k] = k * v[k];
            }
        }
    }
}
