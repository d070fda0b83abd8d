namespace Qmr.Fast.Tests.Diagnostics;

public class OutlierTests
{
    private const int Seeds = 20;

    public static MatrixTheoryData<Field, bool, Loss> Settings { get; } = new(
        [Field.Real, Field.Complex], [true, false], [Loss.Squared, Loss.Huber, Loss.Cauchy]);

    [Theory]
    [MemberData(nameof(Settings))]
    public void OneErrorOfFiftySigmaIsTheOnlyOutlier(Field field, bool isKnown, Loss loss)
    {
        for (int seed = 0; seed < Seeds; seed++)
        {
            using Trial trial = Noisy(Trial.Gaussian(field, 40, 5, seed), isKnown, loss);
            trial.B[seed] += 50 * 0.1;
            Diagnosis diagnosis = trial.SolveAndDiagnose();
            Assert.Equal([seed], diagnosis.Outliers);
            Assert.Equal([seed], diagnosis.Warnings[^1].Indices);
            Assert.Equal(isKnown && loss == Loss.Squared ? ["poor-fit", "outliers"] : ["outliers"], Trial.Codes(diagnosis.Warnings));
        }
    }

    [Theory]
    [MemberData(nameof(UncertaintyTests.Kinds), MemberType = typeof(UncertaintyTests))]
    public void MarkersAreFlaggedUnderEitherLoss(MeasurementKind kind, Field field)
    {
        for (int seed = 0; seed < Seeds; seed++)
        {
            Loss loss = seed % 4 == 0 ? Loss.Cauchy : Loss.Squared;
            using Trial trial = Noisy(Trial.Gaussian(field, 80, 6, seed, kind), isKnown: seed % 3 == 0, loss);
            int[] marked = seed < Seeds / 2 ? [seed] : [seed, 40, 41];
            Array.ForEach(marked, i => trial.B[i] = int.MaxValue);
            Assert.Equal(marked, trial.SolveAndDiagnose().Outliers);
            Assert.Equal(loss == Loss.Cauchy, trial.Error < 0.1);
        }
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void EqualErrorsDoNotMaskEachOther(Field field, bool isKnown, Loss loss)
    {
        int[] wrong = [3, 14, 15, 26, 53, 58];
        for (int seed = 0; seed < 5; seed++)
        {
            using Trial trial = Noisy(Trial.Gaussian(field, 80, 4, seed), isKnown, loss);
            Array.ForEach(wrong, i => trial.B[i] += 3);
            Assert.Equal(wrong, trial.SolveAndDiagnose().Outliers);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void UnderTheCauchyLossTheInliersGiveTheNoiseAndTheFit(bool isKnown)
    {
        using Trial trial = Noisy(Trial.Gaussian(Field.Real, 120, 20, seed: 1), isKnown, Loss.Cauchy);
        int[] wrong = [.. Enumerable.Range(0, 24).Select(k => 5 * k)];
        Array.ForEach(wrong, i => trial.B[i] += 50 + i);
        trial.Solve();
        Assert.Empty(trial.Check());
        Diagnosis diagnosis = trial.Diagnose();
        Assert.Equal(wrong, diagnosis.Outliers);
        Assert.Equal(["outliers"], Trial.Codes(diagnosis.Warnings));
        Assert.Equal(120 - 24 - 20, diagnosis.DegreesOfFreedom);
        Assert.Equal(0.1, diagnosis.NoiseEstimate!.Value, 0.025);
        double noise = isKnown ? 0.1 : diagnosis.NoiseEstimate.Value;
        var reference = new Reference(trial, [.. trial.B.Select((_, i) => i % 5 == 0 ? double.PositiveInfinity : noise)]);
        Reference.AssertClose(reference.StandardErrors, diagnosis.StandardErrors);
    }

    [Theory]
    [InlineData(true, Loss.Huber)]
    [InlineData(true, Loss.Cauchy)]
    [InlineData(false, Loss.Huber)]
    [InlineData(false, Loss.Cauchy)]
    public void RobustLossesRarelyWarnOfCleanData(bool isKnown, Loss loss)
    {
        int warned = Enumerable.Range(0, 300).Count(seed =>
        {
            using Trial trial = Noisy(Trial.Gaussian(Field.Real, 30, 5, seed), isKnown, loss);
            return trial.SolveAndDiagnose().Warnings.Count + trial.Check().Count > 0;
        });
        Assert.InRange(warned, 0, 5);
    }

    [Fact]
    public void ASigmaThatIsTooSmallIsAPoorFitAndNotManyOutliers()
    {
        using Trial trial = Trial.Gaussian(Field.Real, 200, 5, seed: 1).AddNoise(1, isKnown: false).AddNoise(0.1, isKnown: true);
        Assert.Equal(["poor-fit"], Trial.Codes(trial.SolveAndDiagnose().Warnings));
    }

    private static Trial Noisy(Trial trial, bool isKnown, Loss loss)
    {
        trial.Options = new SolverOptions { Loss = loss };
        return trial.AddNoise(0.1, isKnown);
    }
}
