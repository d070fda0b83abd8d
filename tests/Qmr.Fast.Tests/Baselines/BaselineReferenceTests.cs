using System.Globalization;
using System.Numerics;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;
using Qmr.Fast.Solvers;
using Qmr.Fast.Solvers.Published;
using Qmr.Fast.Synthetic;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Baselines;

/// <summary>Each baseline against plain arithmetic, NumPy, or the conditions that define its solution.</summary>
public class BaselineReferenceTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void WirtingerFlowTakesThePublishedSteps(bool isComplex)
    {
        const int Steps = 25;
        PlainProblem problem = PlainProblem.Gaussian(30, 150, isComplex, seed: 1, noise: 0.1);
        Complex[] expected = [.. problem.Truth.Select((v, k) => v + (0.5 * Math.Sin(k)))];
        List<IterationInfo> seen = [];
        Complex[] x = problem.Solve(
            new() { Method = SolverMethod.WirtingerFlow, MaxIterations = Steps, Observer = seen.Add }, expected).X;

        // σ is estimated from the matrices, so the step is the published 0.2/ρ² only to within its sampling error.
        double step = seen[1].Step;
        Assert.Equal(1, step * Math.Sqrt(problem.B.Average(b => b * b)) / 0.2, 0.02);
        for (int k = 0; k < Steps; k++)
        {
            Complex[] gradient = Gradient(problem, expected, _ => 1);
            expected = [.. expected.Zip(gradient, (v, g) => v - (step * g))];
        }

        Assert.InRange(Signal.RelativeError(expected, x), 0, 1e-7);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ReweightedFlowEndsWhereItsOwnWeightedGradientVanishes(bool isComplex)
    {
        PlainProblem problem = PlainProblem.Gaussian(12, 80, isComplex, seed: 2, noise: 1);
        (SolveResult result, Complex[] x) =
            problem.Solve(new() { Method = SolverMethod.ReweightedWirtingerFlow, Tolerance = 1e-10 });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Gradient(problem, x, r => 1 / (Math.Abs(r) + 0.9)).Max(g => g.Magnitude), 0, 1e-8);
        Assert.True(problem.GradientNorm(x) > 1e-2);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheConvexStageMeetsTheOptimalityConditionsByNumPy(bool isComplex)
    {
        // Too few measurements for the relaxation to be tight, so that the solution has several factors.
        const int P = 14;
        PlainProblem plain = PlainProblem.Gaussian(P, isComplex ? 36 : 15, isComplex, seed: 3, noise: 0.1);
        using Measurements a = plain.Build();
        using var workspace = new Workspace(1);
        var options = new SolverOptions();
        var iterate = new Iterate(a.Matrices, new Weighting(a.Matrices, workspace), options, workspace);
        Problem problem = iterate.Problem;
        iterate.Load(plain.B);
        var steps = new ProximalGradient(iterate, workspace);
        steps.Begin(problem, []);
        double penalty = 0.05 * steps.LargestPenalty();
        for (int k = 0; k < 5000 && steps.GradientNorm > 1e-9 * penalty; k++)
        {
            Assert.True(steps.TryStep(penalty, P));
        }

        Assert.True(steps.Point.Rank > 1);
        using var folder = new ScratchFolder();
        Save("A", plain.Matrices.SelectMany(v => new[] { v.Real, v.Imaginary }));
        Save("b", plain.B);
        Save("V", Enumerable.Range(0, steps.Point.Rank).SelectMany(k => steps.Point.Factor(k).ToArray())
            .Select(v => Math.ScaleB(v, problem.SignalExponent)));
        string output = ExternalProgram.Python(
            $$"""
            import numpy as np
            A = np.loadtxt('A').view(complex).reshape(-1, {{P}}, {{P}})
            b, V = np.loadtxt('b'), np.loadtxt('V').reshape({{steps.Point.Rank}}, -1)
            V = V if V.shape[1] == {{P}} else V[:, :{{P}}] + 1j * V[:, {{P}}:]
            X = V.T @ V.conj()
            mu = 0.05 * np.linalg.eigvalsh(np.tensordot(b, A, 1))[-1]
            Z = np.eye({{P}}) + np.tensordot(np.einsum('ijk,kj', A, X).real - b, A, 1) / mu
            print(max(-np.linalg.eigvalsh(Z)[0], np.linalg.norm(Z @ X) / np.linalg.norm(X)))
            """,
            folder.Root);

        // The gradient Z must be positive semidefinite, and ZX zero.
        Assert.InRange(double.Parse(output, CultureInfo.InvariantCulture), 0, 1e-7);

        void Save(string name, IEnumerable<double> values) =>
            File.WriteAllLines(folder[name], values.Select(v => v.ToString("R", CultureInfo.InvariantCulture)));
    }

    [Fact]
    public void PhaseLiftRefusesAtOnceWhenItsMatricesDoNotFit()
    {
        using Measurements a = new SyntheticProblem(Ensemble.Rows, 2, 1_000_000, seed: 0).Build(out _);
        Assert.Throws<InsufficientMemoryException>(() => new QmrSolver(a, new() { Method = SolverMethod.PhaseLift }));
    }

    private static Complex[] Gradient(PlainProblem problem, Complex[] x, Func<double, double> weight)
    {
        var gradient = new Complex[x.Length];
        foreach ((int i, double value) in problem.Measure(x).Index())
        {
            double r = value - problem.B[i];
            gradient = [.. gradient.Zip(problem.Row(i, x), (g, y) => g + (weight(r) * r / problem.N * y))];
        }

        return gradient;
    }
}
