using Qmr.Fast.Runtime;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Sparse;

/// <summary>The choice between a sparse factor and conjugate gradients, by the work that the factor would take.</summary>
public class FillTests
{
    private const int Nodes = 6000;

    [Theory]
    [InlineData(false, LinearSolver.Auto, null, true)]
    [InlineData(false, LinearSolver.Cholesky, 0.0, true)]
    [InlineData(true, LinearSolver.Auto, null, false)]
    [InlineData(true, LinearSolver.Cholesky, 0.5, false)]
    public void AFactorThatFillsInIsNotBuilt(bool isRandom, LinearSolver linearSolver, double? seconds, bool hasFactor)
    {
        using Measurements a = Graph(isRandom).Measurements;
        using var workspace = new Workspace(1);
        var options = new SolverOptions { LinearSolver = linearSolver, TimeLimit = seconds * TimeSpan.FromSeconds(1) };

        Assert.Equal(hasFactor, a.Matrices.CreateJacobian(workspace, options).NewtonSystem.HasFactor);
    }

    [Fact]
    public void ARandomGraphIsSolvedWithoutOne()
    {
        (Measurements a, double[] b, double[] truth) = Graph(isRandom: true);
        using (a)
        {
            using var solver = new QmrSolver(a);
            double[] x = new double[Nodes];
            Assert.Equal(Evidence.ExactFit, solver.Solve(b, x).Evidence);
            Assert.InRange(Signal.RelativeError(truth, x), 0, 1e-8);
        }
    }

    // Each node's square, and its products with four others: random ones, or its neighbours in a mesh.
    private static (Measurements Measurements, double[] B, double[] Truth) Graph(bool isRandom)
    {
        var random = new Random(1);
        double[] truth = [.. Enumerable.Range(0, Nodes).Select(_ => 1 + (0.2 * PlainProblem.Normal(random)))];
        int[] offsets = [0, 1, 76, 77, 78];
        SparseEntry[] entries = [.. Enumerable.Range(0, 5 * Nodes).Select(i => new SparseEntry(
            i, i / 5, isRandom && i % 5 > 0 ? random.Next(Nodes) : Math.Min((i / 5) + offsets[i % 5], Nodes - 1), 1))];
        double[] b = [.. entries.Select(entry => truth[entry.Row] * truth[entry.Column])];
        return (Measurements.Sparse(entries, b.Length, Nodes, Field.Real), b, truth);
    }
}
