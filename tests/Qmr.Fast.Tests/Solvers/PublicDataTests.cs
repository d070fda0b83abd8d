using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Fast.Tests.Solvers;

public class PublicDataTests
{
    [Theory]
    [InlineData("grid/ieee14", "dense.npz", "x_true", 1e-11)]
    [InlineData("grid/ieee118", "dense.npz", "x_true", 1e-11)]
    [InlineData("tomography/ions3_c2", "reference.npz", "x_rank1", 1e-6)]
    [InlineData("tomography/james2001", "reference.npz", "x_rank1", 1e-6)]
    [InlineData("tomography/twin_photons36", "reference.npz", "x_rank1", 1e-6)]
    public void DenseMatricesGiveTheReferenceAnswer(string folder, string referenceFile, string name, double tolerance)
    {
        using var problem = DataFile.Open(Prerequisite.Shared($"data/{folder}/dense.npz"));
        using var reference = DataFile.Open(Prerequisite.Shared($"data/{folder}/{referenceFile}"));
        double[] b = problem.Get("b").ReadReal();
        Complex[] truth = reference.Get(name).ReadComplex(), x = new Complex[truth.Length];
        using var measurements = Measurements.Dense(problem.Get("A").ReadComplex(), b.Length, x.Length);
        using var solver = new QmrSolver(measurements);

        Assert.Equal(SolveStatus.Converged, solver.Solve(b, x).Status);
        Assert.InRange(Signal.RelativeError(truth, x), 0, tolerance);
    }
}
