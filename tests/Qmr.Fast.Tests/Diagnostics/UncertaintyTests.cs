using System.Numerics;

namespace Qmr.Fast.Tests.Diagnostics;

public class UncertaintyTests
{
    public static MatrixTheoryData<MeasurementKind, Field> Kinds { get; } = new(
        [MeasurementKind.Dense, MeasurementKind.Rows, MeasurementKind.Factors, MeasurementKind.Sparse],
        [Field.Real, Field.Complex]);

    [Fact]
    public void OneMeasurementOfOneEntryHasTheErrorOfASquareRoot()
    {
        using var trial = new Trial([[1]], [2], Field.Real);
        trial.Solver.SetStandardDeviations([0.1]);
        Diagnosis diagnosis = trial.SolveAndDiagnose(guarantees: true);
        Assert.Equal(0.025, diagnosis.StandardErrors.Span[0], 1e-12);
        Assert.Equal(1, diagnosis.Lambda!.Value, 1e-12);
        Assert.Equal(1, diagnosis.Eta!.Value, 1e-12);
        Assert.Equal(2 * Math.Sqrt(6 * 0.01 * Math.Log(3)), diagnosis.ErrorBound!.Value, 1e-9);
        Assert.Empty(diagnosis.Warnings);
    }

    [Theory]
    [InlineData(Field.Real, true)]
    [InlineData(Field.Real, false)]
    [InlineData(Field.Complex, true)]
    [InlineData(Field.Complex, false)]
    public void IntervalsCoverTheBoundHoldsAndFalseWarningsAreRare(Field field, bool isKnown)
    {
        const int Trials = 500, P = 6;
        int covered = 0, parts = 0, warned = 0;
        for (int seed = 0; seed < Trials; seed++)
        {
            using Trial trial = Trial.Gaussian(field, field == Field.Real ? 5 * P : 8 * P, P, seed).AddNoise(0.1, isKnown);
            trial.Solve();
            int quick = trial.Check().Count;
            Diagnosis diagnosis = trial.Diagnose(guarantees: true);
            double[] errors = [.. diagnosis.RealStandardErrors.Span, .. diagnosis.ImaginaryStandardErrors.Span];
            Complex[] misses = [.. trial.X.Zip(trial.AlignedTruth, Complex.Subtract)];
            covered += errors.Where((error, j) =>
                Math.Abs(j < P ? misses[j].Real : misses[j - P].Imaginary) <= diagnosis.IntervalFactor * error).Count();
            parts += errors.Length;
            warned += quick + diagnosis.Warnings.Count > 0 ? 1 : 0;
            Assert.InRange(trial.Error, 0, diagnosis.ErrorBound!.Value);
        }

        Assert.InRange((double)covered / parts, 0.93, 0.97);
        Assert.InRange(warned, 0, (Trials / 50) - 1);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void EveryKindMatchesADenseComputation(MeasurementKind kind, Field field)
    {
        const int N = 70, P = 9;
        double[] sigma = [.. Enumerable.Range(0, N).Select(i => 0.01 * (1 + (i % 7)))];
        using Trial trial = Trial.Gaussian(field, N, P, seed: 3, kind).AddNoise(sigma, isKnown: false);
        (sigma[5], trial.B[5]) = (double.PositiveInfinity, double.NaN);
        trial.Solver.SetStandardDeviations(sigma);
        SolveResult result = trial.Solve();
        Diagnosis diagnosis = trial.Diagnose(covariance: true);

        var reference = new Reference(trial, sigma);
        double[] errors = [.. diagnosis.RealStandardErrors.Span, .. diagnosis.ImaginaryStandardErrors.Span];
        Reference.AssertClose(reference.StandardErrors, errors);
        Reference.AssertClose(
            [.. Enumerable.Range(0, P).Select(k => double.Hypot(errors[k], trial.IsComplex ? errors[P + k] : 0))],
            diagnosis.StandardErrors);
        Reference.AssertClose(reference.Covariance, diagnosis.Covariance);
        Reference.AssertClose(reference.Leverages, diagnosis.Leverages);
        double[] fitted = trial.Values(trial.X);
        Reference.AssertClose(fitted, diagnosis.Fitted);
        Assert.Equal(
            fitted.Select((value, i) => (trial.B[i] - value) / sigma[i] / Math.Sqrt(1 - reference.Leverages[i])),
            diagnosis.NormalisedResiduals.ToArray(),
            (e, a) => double.IsNaN(e) ? double.IsNaN(a) : Math.Abs(e - a) < 1e-7);
        Assert.Equal(result.ChiSquare, diagnosis.ChiSquare!.Value, 1e-6);
        Assert.Equal(result.DegreesOfFreedom, diagnosis.DegreesOfFreedom);
        Assert.Empty(diagnosis.Warnings);
    }

    [Theory]
    [InlineData(1e100, 1e100, true)]
    [InlineData(1e-100, 1e-100, false)]
    [InlineData(1e-100, 1e100, false)]
    [InlineData(1e100, 1e-100, true)]
    [InlineData(1, 1e-100, true)]
    public void ScalingTheDataScalesTheDiagnosis(double matrixScale, double valueScale, bool isKnown)
    {
        Diagnosis Run(double a, double b)
        {
            using Trial trial = Trial.Gaussian(Field.Complex, 60, 5, seed: 1, scale: a).AddNoise(0.1 * a, isKnown: false);
            trial.B[7] += 5 * a;
            trial.B.Select(value => value / a * b).ToArray().CopyTo(trial.B, 0);
            if (isKnown)
            {
                trial.Solver.SetStandardDeviations([.. trial.B.Select(_ => 0.1 * b)]);
            }

            return trial.SolveAndDiagnose(guarantees: true);
        }

        Diagnosis plain = Run(1, 1), scaled = Run(matrixScale, valueScale);
        double signalScale = Math.Sqrt(valueScale / matrixScale);
        Reference.AssertClose([.. plain.StandardErrors.ToArray().Select(e => e * signalScale)], scaled.StandardErrors, 1e-6);
        Reference.AssertClose(plain.NormalisedResiduals.ToArray(), scaled.NormalisedResiduals, 1e-6);
        Assert.Equal(plain.NoiseEstimate!.Value, scaled.NoiseEstimate!.Value / valueScale, 1e-6);
        Assert.Equal(plain.Lambda!.Value, scaled.Lambda!.Value / matrixScale / matrixScale, 1e-4);
        Assert.Equal(1, scaled.ErrorBound!.Value / signalScale / plain.ErrorBound!.Value, 1e-4);
        Assert.Equal([7], scaled.Outliers);
        Assert.Equal(Trial.Codes(plain.Warnings), Trial.Codes(scaled.Warnings));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheNoiseEstimateIsInTheUnitsOfB(bool isKnown)
    {
        using Trial trial = Trial.Gaussian(Field.Real, 2000, 4, seed: 2).AddNoise(0.3, isKnown);
        Assert.Equal(0.3, trial.SolveAndDiagnose().NoiseEstimate!.Value, 0.015);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void AboveRankOneTheFitIsJudgedAndTheEntriesAreNot(MeasurementKind kind, Field field)
    {
        using Trial trial = Trial.Gaussian(field, 100, 5, seed: 4, kind, rank: 2).AddNoise(0.01, isKnown: true);
        Diagnosis diagnosis = trial.SolveAndDiagnose(guarantees: true);
        Assert.Empty(diagnosis.Warnings);
        Assert.Equal(field == Field.Real ? 9 : 16, diagnosis.Leverages.ToArray().Sum(), 1e-6);
        Assert.True(diagnosis.StandardErrors.IsEmpty);
        Assert.Null(diagnosis.Lambda);
        Assert.Contains("rank", Assert.Single(diagnosis.Notes), StringComparison.Ordinal);

        trial.B[11] += 0.5;
        Assert.Equal([11], trial.SolveAndDiagnose().Outliers);
    }
}
