using System.Numerics;
using System.Text.Json;
using Qmr.Fast.Tests.Sparse;

namespace Qmr.Fast.Tests.Diagnostics;

public class GridDiagnosisTests
{
    private static readonly DiagnosisOptions WithoutGuarantees = new() { Guarantees = false };

    [Theory]
    [InlineData("ieee14")]
    [InlineData("ieee118")]
    [InlineData("pegase1354")]
    [InlineData("pegase2869")]
    public void SoundGridsRaiseNoWarningAndMatchTheirReference(string name)
    {
        var grid = new Grid(name);
        using Measurements measurements = grid.Build();
        using var solver = new QmrSolver(measurements);
        using var reference = JsonDocument.Parse(File.ReadAllText(grid.PathOf("reference.json")));
        Run(grid.Values("b"));
        solver.SetStandardDeviations(grid.Values("sigma"));
        Diagnosis diagnosis = Run(grid.Values("b_noisy"));

        Assert.Equal(1, diagnosis.ChiSquare!.Value / reference.RootElement.GetProperty("chi_square").GetDouble(), 1e-8);
        Assert.Equal(reference.RootElement.GetProperty("degrees_of_freedom").GetInt32(), diagnosis.DegreesOfFreedom);
        Assert.Equal((2 * grid.P) - 1, diagnosis.Leverages.ToArray().Sum(), 0.01);
        Assert.All(diagnosis.StandardErrors.ToArray(), error => Assert.InRange(error, 1e-5, 1e-2));

        Diagnosis Run(double[] b)
        {
            var x = new Complex[grid.P];
            solver.Solve(b, x);
            Assert.Empty(solver.Check(b, x));
            Diagnosis found = solver.Diagnose(b, x);
            Assert.Empty(found.Warnings);
            Assert.Empty(found.Notes);
            Assert.True(found.IsLocalMinimum);
            Assert.InRange(found.Lambda!.Value / found.Eta!.Value, 0, 1e-5);
            return found;
        }
    }

    // The 118 voltages and twice 118 injections come first, then the flows.
    [Theory]
    [InlineData(Loss.Squared, true, 20)]
    [InlineData(Loss.Squared, false, -20)]
    [InlineData(Loss.Cauchy, true, 20)]
    [InlineData(Loss.Squared, true, int.MaxValue)]
    public void OneWrongFlowIsTheOnlyOutlier(Loss loss, bool isKnown, double sigmas)
    {
        var grid = new Grid("ieee118");
        using Measurements measurements = grid.Build();
        using var solver = new QmrSolver(measurements, new SolverOptions { Loss = loss, MaxIterations = 100 });
        double[] sigma = grid.Values("sigma");
        if (isKnown)
        {
            solver.SetStandardDeviations(sigma);
        }

        for (int flow = 354; flow < grid.N; flow += 31)
        {
            double[] b = grid.Values("b_noisy");
            b[flow] = sigmas == int.MaxValue ? sigmas : b[flow] + (sigmas * sigma[flow]);
            var x = new Complex[grid.P];
            solver.Solve(b, x);
            Assert.Equal([flow], solver.Diagnose(b, x, WithoutGuarantees).Outliers);
        }
    }

    [Fact]
    public void SparseAndDenseStorageGiveOneDiagnosis()
    {
        var grid = new Grid("ieee14");
        Complex[][] matrices = [.. Enumerable.Range(0, grid.N).Select(_ => new Complex[grid.P * grid.P])];
        Array.ForEach(grid.Entries, e => matrices[e.Measurement][(e.Row * grid.P) + e.Column] += e.Value);
        foreach (MeasurementKind kind in new[] { MeasurementKind.Dense, MeasurementKind.Sparse })
        {
            using Trial trial = Trial.Of(kind, matrices, grid.Voltages("x_true"), Field.Complex);
            Diagnosis diagnosis = trial.AddNoise(grid.Values("sigma"), isKnown: true).SolveAndDiagnose();
            var reference = new Reference(trial, grid.Values("sigma"));
            Reference.AssertClose(reference.StandardErrors[..grid.P], diagnosis.RealStandardErrors);
            Reference.AssertClose(reference.StandardErrors[grid.P..], diagnosis.ImaginaryStandardErrors);
            Reference.AssertClose(reference.Leverages, diagnosis.Leverages);
        }
    }

    [Fact]
    public void AnUnmeasuredBusInALargeGridIsNamed()
    {
        const int Bus = 700;
        var grid = new Grid("pegase1354");
        using Measurements measurements = grid.Build();
        using var solver = new QmrSolver(measurements);
        double[] sigma = grid.Values("sigma"), b = grid.Values("b_noisy");
        Array.ForEach([.. grid.Entries.Where(e => e.Row == Bus)], e => sigma[e.Measurement] = double.PositiveInfinity);
        solver.SetStandardDeviations(sigma);
        var x = new Complex[grid.P];
        solver.Solve(b, x);
        Assert.Equal([Bus], Assert.Single(solver.Check(b, x)).Indices);
        double[] errors = solver.Diagnose(b, x, WithoutGuarantees).StandardErrors.ToArray();
        Assert.Equal([Bus], Enumerable.Range(0, grid.P).Where(k => !(errors[k] < 0.01)));
    }
}
