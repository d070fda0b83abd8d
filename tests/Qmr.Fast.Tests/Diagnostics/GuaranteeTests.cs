using System.Numerics;

namespace Qmr.Fast.Tests.Diagnostics;

public class GuaranteeTests
{
    [Theory]
    [InlineData(Field.Real, 25)]
    [InlineData(Field.Complex, 40)]
    public void AFalseMinimumIsAPoorFitAndIsNeverCertified(Field field, int n)
    {
        int found = 0;
        for (int seed = 0; seed < 30; seed++)
        {
            using Trial trial = Trial.Gaussian(field, n, 16, seed).AddNoise(0.01, isKnown: true);
            using Trial elsewhere = Trial.Gaussian(field, 1, 16, seed + 1000);
            trial.X = elsewhere.Truth;
            if (trial.Solve(refine: true).Status == SolveStatus.Converged && trial.Error > 1)
            {
                found++;
                Assert.Equal([DiagnosticWarning.PoorFit], Trial.Codes(trial.Check()));
                Diagnosis diagnosis = trial.Diagnose();
                Assert.Equal(DiagnosticWarning.PoorFit, diagnosis.Warnings[0].Code);
                Assert.True(diagnosis.IsLocalMinimum);
                Assert.False(diagnosis.IsCertifiedGlobal);
            }
        }

        Assert.InRange(found, 5, 30);
    }

    // Measuring all of xxᵀ against diag(4, d) has stationary points 2e₁, √d·e₂ and 0, with S ∝ diag(0, −d) at the first.
    [Theory]
    [InlineData(-1, 2, 0, true, true)]
    [InlineData(1, 2, 0, true, false)]
    [InlineData(1, 0, 1, false, false)]
    [InlineData(1, 0, 0, false, false)]
    [InlineData(-1, 2.5, 0, false, false)]
    public void MinimaSaddlesAndSlopesAreToldApart(double d, double first, double second, bool isLocal, bool isCertified)
    {
        using var trial = new Trial([[1, 0, 0, 0], [0, 0, 0, 1], [0, 1, 1, 0]], [2, 0], Field.Real) { X = [first, second] };
        trial.B[1] = d;
        Diagnosis diagnosis = trial.Diagnose();
        Assert.Equal(isLocal, diagnosis.IsLocalMinimum);
        Assert.Equal(isCertified, diagnosis.IsCertifiedGlobal);
        Assert.Equal(!isLocal, Trial.Codes(diagnosis.Warnings).Contains(DiagnosticWarning.NotMinimum));
    }

    [Theory]
    [MemberData(nameof(UncertaintyTests.Kinds), MemberType = typeof(UncertaintyTests))]
    public void AFullRankFitIsCertified(MeasurementKind kind, Field field)
    {
        using Trial trial = Trial.Gaussian(field, 60, 3, seed: 2, kind).AddNoise(0.1, isKnown: true);
        (trial.Options, trial.X) = (new SolverOptions { Rank = 3 }, new Complex[9]);
        using var solver = new QmrSolver(trial.Measurements, trial.Options);
        double[] real = new double[9];
        _ = trial.IsComplex ? solver.Solve(trial.B, trial.X) : solver.Solve(trial.B, real);
        Diagnosis diagnosis = trial.IsComplex ? solver.Diagnose(trial.B, trial.X) : solver.Diagnose(trial.B, real);
        Assert.True(diagnosis.IsCertifiedGlobal);
        Assert.Empty(diagnosis.Warnings);
    }

    [Fact]
    public void LambdaAndEtaMatchASearchOverAllAngles()
    {
        using Trial trial = Trial.Gaussian(Field.Real, 12, 2, seed: 1).AddNoise(0.1, isKnown: true);
        (double Sin, double Cos)[] units = [.. Enumerable.Range(0, 300).Select(k => Math.SinCos(Math.PI * k / 300))];
        double[] forms = [.. units.SelectMany(u => units.Select(v => trial.Matrices.Average(a =>
            Math.Pow(((u.Cos * ((a[0] * v.Cos) + (a[1] * v.Sin))) + (u.Sin * ((a[2] * v.Cos) + (a[3] * v.Sin)))).Real, 2))))];
        Diagnosis diagnosis = trial.SolveAndDiagnose(guarantees: true);
        Assert.InRange(diagnosis.Lambda!.Value / forms.Min(), 0.999, 1.03);
        Assert.InRange(diagnosis.Eta!.Value / forms.Max(), 0.97, 1.001);
    }

    [Theory]
    [InlineData(Field.Real, 4000, true)]
    [InlineData(Field.Complex, 4000, true)]
    [InlineData(Field.Real, 16, false)]
    public void ManyGaussianMatricesMeetThePublishedCondition(Field field, int n, bool isMet)
    {
        using Trial trial = Trial.Gaussian(field, n, 4, seed: 1, scale: 3);
        Diagnosis diagnosis = trial.SolveAndDiagnose(guarantees: true);
        Assert.Equal(isMet, diagnosis.IsEtaBelowThreeLambda);
        Assert.True(diagnosis.IsCertifiedGlobal);
        if (isMet)
        {
            Assert.InRange(diagnosis.Lambda!.Value / 9, 0.4, 0.5);
            Assert.InRange(diagnosis.Eta!.Value / 9, 1, 1.2);
        }
    }
}
