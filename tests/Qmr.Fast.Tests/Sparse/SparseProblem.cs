using System.Numerics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Sparse;

/// <summary>Random sparse matrices, as raw entries and as the full Hermitian matrices that those stand for.</summary>
internal sealed class SparseProblem
{
    public SparseProblem(
        IEnumerable<SparseEntry> entries, int n, int p, bool isComplex, int rank, Random random, double noise = 0)
    {
        Entries = [.. entries];
        Plain = new PlainProblem(new Complex[n * p * p], p, isComplex);
        foreach ((int i, int row, int column, Complex value) in Entries)
        {
            Complex half = (isComplex ? value : value.Real) / 2;
            Plain[i, row, column] += half;
            Plain[i, column, row] += Complex.Conjugate(half);
        }

        Plain.Truth = PlainProblem.RandomVector(random, p * rank, isComplex);
        Plain.B = [.. Plain.Measure(Plain.Truth).Select(b => b + (noise * PlainProblem.Normal(random)))];
    }

    public SparseEntry[] Entries { get; }

    public PlainProblem Plain { get; }

    /// <summary>
    /// Each matrix has a few entries, some repeated, among four nodes of one island. The last <paramref name="wide"/>
    /// also fill their diagonals.
    /// </summary>
    public static SparseProblem Random(
        int p, int n, bool isComplex, int seed, int rank = 1, int islands = 1, int wide = 0, double noise = 0)
    {
        var random = new Random(seed);
        Complex Value() => PlainProblem.RandomVector(random, 1, isComplex: true)[0];
        List<SparseEntry> entries = [];
        for (int i = 0, size = p / islands; i < n; i++)
        {
            int[] nodes = [.. new[] { i / islands, (i / islands) + 1, random.Next(p), random.Next(p) }
                .Select(k => (k % size * islands) + (i % islands))];
            entries.Add(new(i, nodes[0], nodes[1], Value()));
            entries.AddRange(Enumerable.Range(
                0, 9).Select(_ => new SparseEntry(i, nodes[random.Next(4)], nodes[random.Next(4)], Value())));
            entries.AddRange(Enumerable.Range(0, i < n - wide ? 0 : p).Select(k => new SparseEntry(i, k, k, Value())));
        }

        return new SparseProblem(entries.OrderBy(_ => random.Next()), n, p, isComplex, rank, random, noise);
    }

    public Measurements Build() =>
        Measurements.Sparse(Entries, Plain.N, Plain.P, Plain.IsComplex ? Field.Complex : Field.Real);

    public (SolveResult Result, Complex[] X) Solve(
        SolverOptions options = null, Complex[] start = null, double[] sigma = null)
    {
        using Measurements measurements = Build();
        using var solver = new QmrSolver(measurements, options);
        if (sigma is not null)
        {
            solver.SetStandardDeviations(sigma);
        }

        Complex[] x = [.. start ?? new Complex[Plain.P * (options?.Rank ?? 1)]];
        double[] real = [.. x.Select(v => v.Real)];
        SolveResult result = (Plain.IsComplex, start) switch
        {
            (true, null) => solver.Solve(Plain.B, x),
            (true, _) => solver.Refine(Plain.B, x),
            (false, null) => solver.Solve(Plain.B, real),
            _ => solver.Refine(Plain.B, real),
        };
        return (result, Plain.IsComplex ? x : [.. real.Select(v => (Complex)v)]);
    }
}
