using System.Numerics;
using Qmr.Fast.IO;
using static Qmr.Fast.Tests.Factors.PlainFactors;

namespace Qmr.Fast.Tests.Factors;

public class MeasuredDataTests
{
    public static TheoryData<string> TomographySets => ["ions3_c2", "james2001", "twin_photons36"];

    [Theory]
    [MemberData(nameof(TomographySets))]
    public void TomographyGivesTheReferencePureState(string set)
    {
        using Measurements rows = ReadRows($"tomography/{set}", out double[] b);

        (SolveResult result, Complex[] x) = Solve(rows, b);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Signal.RelativeError(Reference(set, "x_rank1"), x), 0, 1e-6);
    }

    [Theory]
    [MemberData(nameof(TomographySets))]
    public void TomographyGivesTheReferenceDensityMatrix(string set) => CheckDensity(set, "rho_full", _ => null);

    [Theory]
    [MemberData(nameof(TomographySets))]
    public void PoissonWeightsGiveTheWeightedDensityMatrix(string set) =>
        CheckDensity(set, "rho_full_poisson_weighted", b => [.. b.Select(count => Math.Sqrt(Math.Max(count, 1)))]);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void TheMicroscopePupilReachesTheBestKnownFit(ulong seed)
    {
        using Measurements rows = ReadRows("microscope", out double[] b);
        int longest = 0;
        var options = new SolverOptions { Seed = seed, Observer = info => longest = Math.Max(longest, info.Iteration) };

        SolveResult result = Solve(rows, b, options).Result;

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(result.RelativeResidual, 0.1, 0.1067);
        Assert.InRange(longest, 1, 50);
    }

    private static void CheckDensity(string set, string name, Func<double[], double[]> sigma)
    {
        using Measurements rows = ReadRows($"tomography/{set}", out double[] b);
        int p = rows.Dimension;

        (SolveResult result, Complex[] x) = Solve(rows, b, new() { Rank = p }, sigma(b));

        double trace = x.Sum(v => v.Magnitude * v.Magnitude);
        Complex Density(int j, int k) =>
            x.Chunk(p).Select(c => c[j] * Complex.Conjugate(c[k])).Aggregate(Complex.Add) / trace;
        double squares = Reference(set, name)
            .Select((rho, at) => Math.Pow((rho - Density(at / p, at % p)).Magnitude, 2)).Sum();
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.InRange(Math.Sqrt(squares), 0, 1e-6);
        Assert.InRange(result.NewtonIterations + result.GradientIterations, 1, 30);
    }

    private static Measurements ReadRows(string folder, out double[] b)
    {
        using var file = DataFile.Open(Prerequisite.Shared($"data/{folder}/rows.npz"));
        b = file.Get("b").ReadReal();
        Complex[] rows = file.Get("A").ReadComplex();
        return Measurements.Rows(rows, b.Length, rows.Length / b.Length);
    }

    private static Complex[] Reference(string set, string name)
    {
        using var file = DataFile.Open(Prerequisite.Shared($"data/tomography/{set}/reference.npz"));
        return file.Get(name).ReadComplex();
    }
}
