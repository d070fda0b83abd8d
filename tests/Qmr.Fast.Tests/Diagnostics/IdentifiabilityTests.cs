using System.Numerics;

namespace Qmr.Fast.Tests.Diagnostics;

public class IdentifiabilityTests
{
    private static readonly Complex[] Qubit = [0.6, Complex.FromPolarCoordinates(0.8, 1)];
    private static readonly Complex[][] PauliIxz = [[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, -1]];

    public static MatrixTheoryData<MeasurementKind, Field, bool> Patterns { get; } = new(
        [MeasurementKind.Dense, MeasurementKind.Sparse], [Field.Real, Field.Complex], [false, true]);

    [Theory]
    [InlineData(Field.Real, 1)]
    [InlineData(Field.Real, 2)]
    [InlineData(Field.Real, 3)]
    [InlineData(Field.Complex, 1)]
    [InlineData(Field.Complex, 4)]
    [InlineData(Field.Complex, 5)]
    public void CopiesOfTooFewMatricesAreNotIdentifiable(Field field, int distinct)
    {
        for (int seed = 0; seed < 40; seed++)
        {
            using Trial source = Trial.Gaussian(field, distinct, 3, seed);
            using var trial = new Trial([.. Enumerable.Range(0, 10).Select(i => source.Matrices[i % distinct])], source.Truth, field);
            trial.AddNoise(seed % 2 * 0.01, isKnown: false);
            AssertWarns(trial, DiagnosticWarning.NotIdentifiable);
        }
    }

    [Theory]
    [MemberData(nameof(UncertaintyTests.Kinds), MemberType = typeof(UncertaintyTests))]
    public void FewerMeasurementsThanUnknownsAreNotIdentifiable(MeasurementKind kind, Field field)
    {
        using Trial trial = Trial.Gaussian(field, 5, 8, seed: 1, kind);
        Assert.Contains("than measurements (5)", AssertWarns(trial, DiagnosticWarning.NotIdentifiable).Message, StringComparison.Ordinal);
        Assert.Equal(0, trial.Diagnose(guarantees: true).Lambda);
    }

    [Theory]
    [MemberData(nameof(Patterns))]
    public void FreeEntriesAreNamedAndTheOthersKeepTheirErrors(MeasurementKind kind, Field field, bool areSummed)
    {
        // Entry 4 is never measured, or only through its sum with entry 3.
        using Trial small = Trial.Gaussian(field, 40, 4, seed: 5).AddNoise(0.01, isKnown: true);
        Complex Entry(Complex[] m, int j, int k) => areSummed || (j < 4 && k < 4) ? m[(4 * Math.Min(j, 3)) + Math.Min(k, 3)] : 0;
        Complex[][] matrices = [.. small.Matrices.Select(m => Enumerable.Range(0, 25).Select(e => Entry(m, e / 5, e % 5)).ToArray())];
        using Trial trial = Trial.Of(kind, matrices, [.. small.Truth, 0], field, seed: 5).AddNoise(0.01, isKnown: true);

        DiagnosticWarning warning = AssertWarns(trial, DiagnosticWarning.NotIdentifiable);
        Assert.Equal(areSummed ? [3, 4] : [4], warning.Indices);
        Assert.Contains(areSummed ? "fix entries 3, 4" : "responds to entry 4", warning.Message, StringComparison.Ordinal);
        ReadOnlyMemory<double> errors = trial.Diagnose().StandardErrors;
        Assert.Equal(warning.Indices, Enumerable.Range(0, 5).Where(k => double.IsInfinity(errors.Span[k])));

        // With entry 3 free, the phase is that of the first three alone.
        double tolerance = areSummed && field == Field.Complex ? 0.3 : 1e-5;
        Reference.AssertClose(small.SolveAndDiagnose().StandardErrors[..3].ToArray(), errors[..3], tolerance);
    }

    [Theory]
    [MemberData(nameof(Patterns))]
    public void AnIslandHasASignOrPhaseOfItsOwn(MeasurementKind kind, Field field, bool isBridged)
    {
        // Entries 4 and 5 are linked to the others by the first two matrices at most.
        using Trial full = Trial.Gaussian(field, 60, 6, seed: 2);
        Complex[][] matrices = [.. full.Matrices.Select((m, i) =>
            m.Select((entry, e) => (e / 6 < 4) == (e % 6 < 4) || (isBridged && i < 2) ? entry : 0).ToArray())];
        using Trial trial = Trial.Of(kind, matrices, [5, .. full.Truth[1..]], field).AddNoise(0.01, isKnown: true);
        trial.X = [.. trial.Truth];
        trial.Solve(refine: true);
        Diagnosis diagnosis = trial.Diagnose();
        Assert.Equal(isBridged ? [] : [4, 5], diagnosis.Warnings.SelectMany(warning => warning.Indices));
        Assert.Equal(isBridged ? [] : [DiagnosticWarning.NotIdentifiable], Trial.Codes(diagnosis.Warnings));
        Assert.All(diagnosis.StandardErrors[..4].ToArray(), error => Assert.InRange(error, 1e-5, 1e-2));
    }

    [Fact]
    public void LeavingMeasurementsOutAfterTheSolveIsNoticed()
    {
        using Trial trial = Trial.Gaussian(Field.Real, 30, 5, seed: 1);
        trial.Solve();
        trial.Solver.SetStandardDeviations([.. trial.B.Select((_, i) => i < 4 ? 1 : double.PositiveInfinity)]);
        Assert.Equal([DiagnosticWarning.NotIdentifiable], Trial.Codes(trial.Check()));
    }

    [Fact]
    public void AQubitWithoutYIsAmbiguous()
    {
        using var trial = new Trial(PauliIxz, Qubit, Field.Complex);
        AssertWarns(trial, DiagnosticWarning.ConjugateAmbiguous);
    }

    [Fact]
    public void YResolvesTheQubitUnlessItIsLeftOut()
    {
        using var trial = new Trial([.. PauliIxz, [0, -Complex.ImaginaryOne, Complex.ImaginaryOne, 0]], Qubit, Field.Complex);
        Assert.Empty(trial.SolveAndDiagnose().Warnings);
        Assert.Empty(trial.Check());
        trial.Solver.SetStandardDeviations([1, 1, 1, double.PositiveInfinity]);
        AssertWarns(trial, DiagnosticWarning.ConjugateAmbiguous);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void RealMatricesLeaveAComplexSignalAmbiguous(int rank)
    {
        using Trial real = Trial.Gaussian(Field.Real, 90, 9, seed: 1), complex = Trial.Gaussian(Field.Complex, 1, 9, 1, rank: rank);
        using Trial trial = new Trial(real.Matrices, complex.Truth, Field.Complex).AddNoise(0.01, isKnown: true);
        trial.Solve();
        Assert.Contains(DiagnosticWarning.ConjugateAmbiguous, Trial.Codes(trial.Check()));
    }

    [Theory]
    [MemberData(nameof(UncertaintyTests.Kinds), MemberType = typeof(UncertaintyTests))]
    public void ExactDataRaiseNoWarning(MeasurementKind kind, Field field)
    {
        for (int seed = 0; seed < 30; seed++)
        {
            using Trial trial = Trial.Gaussian(field, 80, 7, seed, kind);
            for (int i = 0; seed % 2 == 1 && i < trial.B.Length; i++)
            {
                trial.B[i] = (float)trial.B[i];
            }

            // A rank higher than the truth's leaves J singular, but not the answer in doubt.
            int rank = seed % 10 == 0 ? 2 : 1;
            (trial.Options, trial.X) = (new SolverOptions { Rank = rank }, new Complex[7 * rank]);
            trial.Solve();
            Assert.Empty(trial.Check());
            Assert.Empty(trial.Diagnose().Warnings);
        }
    }

    [Fact]
    public void ZeroDataGiveZeroAndNoStandardErrors()
    {
        using Trial trial = Trial.Gaussian(Field.Complex, 30, 4, seed: 1);
        Array.Clear(trial.B);
        Diagnosis diagnosis = trial.SolveAndDiagnose(guarantees: true);
        Assert.Empty(diagnosis.Warnings);
        Assert.True(diagnosis.StandardErrors.IsEmpty);
        Assert.Single(diagnosis.Notes);
    }

    [Fact]
    public void ExtremeWeightsAreNotMistakenForMissingData()
    {
        using Trial trial = Trial.Gaussian(Field.Real, 30, 5, seed: 1);
        trial.Solver.SetStandardDeviations([.. trial.B.Select((_, i) => i < 2 ? 1e-10 : 1)]);
        trial.X = trial.Truth;
        Diagnosis diagnosis = trial.Diagnose();
        Assert.Empty(diagnosis.Warnings);
        Assert.Contains("too unequal", Assert.Single(diagnosis.Notes), StringComparison.Ordinal);
    }

    private static DiagnosticWarning AssertWarns(Trial trial, string code)
    {
        trial.Solve();
        DiagnosticWarning warning = Assert.Single(trial.Check());
        Assert.Equal(code, warning.Code);
        Assert.Equal(warning.ToString(), Assert.Single(trial.Diagnose().Warnings).ToString());
        return warning;
    }
}
