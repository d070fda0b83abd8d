using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Factors;

/// <summary>Gaussian factors, beside the full matrices FᴴF that they stand for.</summary>
internal sealed class PlainFactors
{
    private readonly bool _hasComplexEntries;

    public PlainFactors(int p, int n, int height, bool hasComplexEntries, Field field, int seed, int rank = 1)
    {
        var random = new Random(seed);
        (Height, Field, _hasComplexEntries) = (height, field, hasComplexEntries);
        Entries = PlainProblem.RandomVector(random, n * height * p, hasComplexEntries);
        Full = new PlainProblem(new Complex[n * p * p], p, field == Field.Complex);
        for (int row = 0; row < n * height; row++)
        {
            for (int j = 0; j < p; j++)
            {
                for (int k = 0; k < p; k++)
                {
                    Complex product = Complex.Conjugate(Entries[(row * p) + j]) * Entries[(row * p) + k];
                    Full[row / height, j, k] += Full.IsComplex ? product : product.Real;
                }
            }
        }

        Full.Truth = PlainProblem.RandomVector(random, p * rank, Full.IsComplex);
        Full.B = Full.Measure(Full.Truth);
    }

    public static TheoryData<bool, Field> Fields =>
        new() { { false, Field.Real }, { true, Field.Complex }, { true, Field.Real }, { false, Field.Complex } };

    public Complex[] Entries { get; }

    public int Height { get; }

    public Field Field { get; }

    public PlainProblem Full { get; }

    /// <summary>Solves, and returns x as complex numbers whatever its field.</summary>
    public static (SolveResult Result, Complex[] X) Solve(
        Measurements measurements, double[] b, SolverOptions options = null, double[] sigma = null)
    {
        using var solver = new QmrSolver(measurements, options);
        if (sigma is not null)
        {
            solver.SetStandardDeviations(sigma);
        }

        int length = measurements.Dimension * (options?.Rank ?? 1);
        (double[] real, Complex[] complex) = (new double[length], new Complex[length]);
        return measurements.Field == Field.Complex
            ? (solver.Solve(b, complex), complex)
            : (solver.Solve(b, real), [.. real.Select(v => (Complex)v)]);
    }

    public Measurements AsFactors() => _hasComplexEntries
        ? Measurements.Factors(Entries, Full.N, Height, Full.P, Field)
        : Measurements.Factors([.. Entries.Select(a => a.Real)], Full.N, Height, Full.P, Field);

    public Measurements AsSparse()
    {
        int p = Full.P;
        SparseEntry[] entries =
            [.. Full.Matrices.Select((value, at) => new SparseEntry(at / (p * p), at / p % p, at % p, value))];
        return Measurements.Sparse(entries, Full.N, p, Field);
    }

    public Measurements AsRows() => _hasComplexEntries
        ? Measurements.Rows(Entries, Full.N, Full.P, Field)
        : Measurements.Rows([.. Entries.Select(a => a.Real)], Full.N, Full.P, Field);
}
