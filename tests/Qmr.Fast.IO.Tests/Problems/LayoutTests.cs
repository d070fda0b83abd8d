using System.Numerics;

namespace Qmr.Fast.IO.Tests.Problems;

/// <summary>
/// Our .npz files are stored by row and our .mat files by column, so the two cover both storage orders.
/// </summary>
public sealed class LayoutTests : ProblemTestBase
{
    public static MatrixTheoryData<string, string, int, bool> Stacks =>
        new(["p.npz", "p.mat"], ["first", "last"], [1, 3, 4, 21], [false, true]);

    [Theory]
    [MemberData(nameof(Stacks))]
    public void ReadsEitherAxisInEitherStorageOrder(string file, string layout, int n, bool complex)
    {
        var sample = new Sample(n, 4, complex);
        using Problem problem = Problem.Load(Save(file, sample.A(layout), sample.RealB));

        Assert.Equal(
            (MeasurementKind.Dense, n, 4),
            (problem.Measurements.Kind, problem.Measurements.Count, problem.Measurements.Dimension));
        Assert.Equal(complex ? Field.Complex : Field.Real, problem.Measurements.Field);
        Assert.Empty(problem.Warnings);
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData("p.npz", "first")]
    [InlineData("p.npz", "last")]
    [InlineData("p.mat", "last")]
    public void ReadsAStackOfSeveralBlocksOnSeveralThreads(string file, string layout)
    {
        var sample = new Sample(301, 45);
        using Problem problem = Problem.Load(Save(file, sample.A(layout), sample.RealB), new() { Threads = 3 });

        Assert.Empty(problem.Warnings);
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData("p.npz", "rows by row", null, "row-major")]
    [InlineData("p.npz", "columns by row", null, "row-major")]
    [InlineData("p.npz", "rows by column", FlattenOrder.Column, "column-major")]
    [InlineData("p.mat", "rows by column", null, "column-major")]
    [InlineData("p.mat", "columns by column", null, "column-major")]
    [InlineData("p.mat", "rows by row", FlattenOrder.Row, "row-major")]
    public void UnfoldsFlattenedMatricesAndSaysHow(string file, string layout, FlattenOrder? order, string said)
    {
        // With n = p² the table is square, and only symmetry tells its rows from its columns.
        foreach (int n in new[] { 9, 14 })
        {
            foreach (MeasurementKind? kind in new MeasurementKind?[] { null, MeasurementKind.Sparse })
            {
                var sample = new Sample(n, 3);
                using Problem problem =
                    Problem.Load(Save(file, sample.A(layout), sample.RealB), new() { Order = order, Kind = kind });

                Assert.Equal(kind ?? MeasurementKind.Dense, problem.Measurements.Kind);
                Assert.Contains(said, problem.Notes[0]);
                sample.AssertFits(problem);
            }
        }
    }

    [Theory]
    [InlineData("first", MeasurementAxis.First)]
    [InlineData("last", MeasurementAxis.Last)]
    public void ACubeWithoutSymmetryNeedsItsAxisNamed(string layout, MeasurementAxis axis)
    {
        var sample = new Sample(4, 4, complex: false, hermitian: false);
        string path = Save("p.npz", sample.A(layout), sample.RealB);

        AssertRefused(path, new(), "4×4×4", "--axis");
        using Problem problem = Problem.Load(path, new() { Axis = axis });
        Assert.Empty(problem.Warnings);
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData("p.npz", 4, 20)]
    [InlineData("p.mat", 4, 20)]
    [InlineData("p.mat", 5, 20)]
    [InlineData("p.mat", 9, 9)]
    public void RowsAreRowsEvenWhenTheirWidthIsASquare(string file, int p, int n)
    {
        var sample = new Sample(n, p, height: 1);
        using Problem problem = Problem.Load(Save(file, sample.A("rows by row"), sample.RealB));

        Assert.Equal(MeasurementKind.Rows, problem.Measurements.Kind);
        Assert.Empty(problem.Warnings);
        sample.AssertFits(problem);
    }

    [Fact]
    public void FlattenedMatricesWithoutSymmetryAreNotSilentlyRows()
    {
        var sample = new Sample(12, 4, complex: false, hermitian: false);
        string path = Save("p.npz", sample.A("rows by row"), sample.RealB);

        using Problem guessed = Problem.Load(path);
        Assert.Contains("--kind dense", Assert.Single(guessed.Warnings).Message);
        using Problem told = Problem.Load(path, new() { Kind = MeasurementKind.Dense });
        sample.AssertFits(told);
    }

    [Fact]
    public void ComplexSensingColumnsAreNotGuessedAt()
    {
        var sample = new Sample(20, 5, height: 1);
        string path = Save("p.mat", sample.A("columns by row"), sample.RealB);

        AssertRefused(path, new(), "conjugated", "--axis last");
        using Problem problem = Problem.Load(path, new() { Axis = MeasurementAxis.Last });
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData("p.npz", "first")]
    [InlineData("p.npz", "last")]
    [InlineData("p.mat", "first")]
    [InlineData("p.mat", "last")]
    public void FactorsNeedTheirKind(string file, string layout)
    {
        var sample = new Sample(11, 5, height: 2);
        string path = Save(file, sample.A(layout), sample.RealB);

        AssertRefused(path, new(), "--kind factors");
        using Problem problem = Problem.Load(path, new() { Kind = MeasurementKind.Factors });
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData("p.npz")]
    [InlineData("p.mat")]
    public void OneMatrixWithOneValueIsOneMeasurement(string file)
    {
        var sample = new Sample(1, 4);
        using Problem problem =
            Problem.Load(Save(file, Sample.Make("A", [4, 4], i => sample[0, i[0], i[1]]), sample.RealB));

        Assert.Equal((1, 4), (problem.Measurements.Count, problem.Measurements.Dimension));
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData("p.npz", "first", MeasurementKind.Dense, true)]
    [InlineData("p.npz", "last", MeasurementKind.Dense, true)]
    [InlineData("p.mat", "last", MeasurementKind.Dense, true)]
    [InlineData("p.mat", "last", MeasurementKind.Dense, false)]
    [InlineData("p.mat", "first", MeasurementKind.Sparse, true)]
    [InlineData("p.npz", "rows by row", null, true)]
    public void ComplexBGivesTwoMeasurementsOfAMatrixThatIsNotHermitian(
        string file, string layout, MeasurementKind? kind, bool complexA)
    {
        var sample = new Sample(7, 3, complexA, hermitian: false, complexX: true);
        OutputArray b = Sample.Make("b", [7], i => sample.B[i[0]]);
        using Problem problem = Problem.Load(Save(file, sample.A(layout), b), new() { Kind = kind });

        Assert.Equal([.. sample.B.Select(v => v.Real), .. sample.B.Select(v => v.Imaginary)], problem.B.ToArray());
        Assert.Empty(problem.Warnings);
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData("first", MeasurementKind.Dense)]
    [InlineData("last", MeasurementKind.Dense)]
    [InlineData("first", MeasurementKind.Sparse)]
    public void RealBUsesTheHermitianPartAndWarns(string layout, MeasurementKind kind)
    {
        var sample = new Sample(7, 3, hermitian: false);
        using Problem problem = Problem.Load(Save("p.npz", sample.A(layout), sample.RealB), new() { Kind = kind });

        Assert.Equal(["not-hermitian"], Codes(problem));
        sample.AssertFits(problem);
    }

    [Theory]
    [InlineData(1e-200)]
    [InlineData(1)]
    [InlineData(1e200)]
    public void OneStrayEntryIsNoticedAnywhereButRoundingIsNot(double scale)
    {
        var sample = new Sample(5, 4);
        for (int at = 0; at < 16; at++)
        {
            int[] place = [2, at / 4, at % 4];
            foreach (double stray in new[] { 1e-4, 1e-7 })
            {
                OutputArray a = Sample.Make("A", [5, 4, 4], i =>
                    scale * (sample[i[0], i[1], i[2]] + (i.SequenceEqual(place) ? new Complex(0, stray) : 0)));
                using Problem problem = Problem.Load(Save("p.npz", a, sample.RealB));
                Assert.Equal(
                    stray > 1e-6 ? 1 : 0,
                    problem.Warnings.Count(warning => warning.Message.Contains("number 2, counting from 0")));
            }
        }
    }

    [Theory]
    [InlineData(1e-16, new string[0])]
    [InlineData(0.1, new[] { "complex-b" })]
    public void HermitianMatricesIgnoreTheImaginaryPartOfB(double imaginary, string[] codes)
    {
        var sample = new Sample(7, 3);
        OutputArray b = Sample.Make("b", [7], i => new(sample.B[i[0]].Real, imaginary));
        using Problem problem = Problem.Load(Save("p.npz", sample.A(), b));

        Assert.Equal(7, problem.Measurements.Count);
        Assert.Equal(codes, Codes(problem));
    }

    [Theory]
    [InlineData("first", 0)]
    [InlineData("last", 0)]
    [InlineData("rows by row", 1)]
    public void ARealXCanBeAskedForUnderComplexMatrices(string layout, int height)
    {
        var sample = new Sample(9, 3, height: height, complexX: false);
        using Problem problem =
            Problem.Load(Save("p.npz", sample.A(layout), sample.RealB), new() { Field = Field.Real });

        Assert.Equal(Field.Real, problem.Measurements.Field);
        sample.AssertFits(problem);
    }

    [Fact]
    public void ASparseFileNeedsNoRoomForItsZeros()
    {
        // Two matrices of 10¹⁰ entries each: |x₀|², and 2 Re(x₀* x₁).
        string a = SaveText(
            "A.mtx", "%%MatrixMarket matrix coordinate real general\n2 10000000000 3\n1 1 1\n2 2 1\n2 100001 1\n");
        using Problem problem = Problem.Load(a, new() { B = SaveText("b.csv", "4\n12\n") });

        Assert.Equal((MeasurementKind.Sparse, 100_000), (problem.Measurements.Kind, problem.Measurements.Dimension));
    }

    [Fact]
    public void AMismatchGivesBothShapes() => AssertRefused(
        Save("p.npz", new Sample(7, 3).A(), new Sample(8, 3).RealB), new(), "7×3×3", "length 8");

    [Theory]
    [InlineData("p.npz", "A[5, 1, 2] is NaN")]
    [InlineData("p.mat", "A(6,2,3) is NaN")]
    public void AValueThatIsNotFiniteIsNamedAsItsProgramWould(string file, string words)
    {
        OutputArray a = Sample.Make("A", [7, 3, 3], i => i is [5, 1, 2] ? new Complex(1, double.NaN) : 1);
        AssertRefused(Save(file, a, new Sample(7, 3).RealB), new(), words);
    }

    [Fact]
    public void ASignedBCastsDoubtOnRowsThatCouldBeMatrices()
    {
        OutputArray a = new Sample(40, 3, complex: false, hermitian: false).A("rows by row");
        using Problem signed = Problem.Load(Save("p.npz", a, Sample.Make("b", [40], i => i[0] - 20)));
        using Problem noisy = Problem.Load(Save("q.npz", a, Sample.Make("b", [40], i => i[0] - 5)));

        Assert.Equal(["ambiguous-kind"], Codes(signed));
        Assert.Empty(noisy.Warnings);
    }

    [Fact]
    public void AWrongAxisIsNamedAsTheCause()
    {
        var sample = new Sample(5, 2);
        AssertRefused(
            Save("p.npz", sample.A(), sample.RealB), new() { Axis = MeasurementAxis.Last }, "leave out --axis");
    }
}
