using System.Numerics;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tests.Diagnostics;

/// <summary>A small problem of any kind, which also keeps its matrices in full for independent computations.</summary>
internal sealed class Trial : IDisposable
{
    private RandomStream _noise;
    private QmrSolver? _solver;

    public Trial(Complex[][] matrices, Complex[] truth, Field field, int seed = 0, Measurements? measurements = null)
    {
        (Matrices, Truth, _noise) = (matrices, truth, new RandomStream((ulong)seed, 1));
        int p = (int)Math.Sqrt(matrices[0].Length);
        Complex[] all = [.. matrices.SelectMany(matrix => matrix)];
        Measurements = measurements ?? (field == Field.Real
            ? Measurements.Dense(Real(all), matrices.Length, p)
            : Measurements.Dense(all, matrices.Length, p));
        B = Values(truth);
        X = new Complex[truth.Length];
        Options = new SolverOptions { Rank = truth.Length / p };
    }

    public Complex[][] Matrices { get; }

    public Measurements Measurements { get; }

    public Complex[] Truth { get; }

    public double[] B { get; }

    public Complex[] X { get; set; }

    public SolverOptions Options { get; set; }

    public QmrSolver Solver => _solver ??= new QmrSolver(Measurements, Options);

    public bool IsComplex => Measurements.Field == Field.Complex;

    /// <summary>The truth, turned to the sign or phase nearest X.</summary>
    public Complex[] AlignedTruth
    {
        get
        {
            Complex inner = Truth.Zip(X, (t, x) => Complex.Conjugate(t) * x).Aggregate(Complex.Add);
            return [.. Truth.Select(t => t * inner / inner.Magnitude)];
        }
    }

    public double Error => Math.Sqrt(AlignedTruth.Zip(X, (t, x) => Math.Pow((t - x).Magnitude, 2)).Sum());

    public static Trial Gaussian(
        Field field, int n, int p, int seed, MeasurementKind kind = MeasurementKind.Dense, int rank = 1, double scale = 1)
    {
        var random = new RandomStream((ulong)seed, 0);
        Complex[] Draw(int count, double size) => [.. Enumerable.Range(0, count)
            .Select(_ => size * new Complex(random.NextNormal(), field == Field.Real ? 0 : random.NextNormal()))];
        Complex[] truth = Draw(p * rank, 1);
        if (kind is MeasurementKind.Rows or MeasurementKind.Factors)
        {
            int height = kind == MeasurementKind.Rows ? 1 : 2;
            Complex[] all = Draw(n * height * p, Math.Sqrt(scale));
            Measurements factors = (height, field) switch
            {
                (1, Field.Real) => Measurements.Rows(Real(all), n, p),
                (1, _) => Measurements.Rows(all, n, p),
                (_, Field.Real) => Measurements.Factors(Real(all), n, height, p),
                _ => Measurements.Factors(all, n, height, p),
            };
            return new Trial([.. all.Chunk(height * p).Select(factor => Square(factor, p))], truth, field, seed, factors);
        }

        Complex[][] matrices = [.. Enumerable.Range(0, n).Select(_ => Hermitian(Draw(p * p, scale), p))];
        for (int i = 1; kind == MeasurementKind.Sparse && i < n; i++)
        {
            // Four entries in a row around a ring. The first matrix stays full.
            matrices[i] = [.. matrices[i].Select((entry, e) => ((e / p) + i) % p < 4 && (e + i) % p < 4 ? entry : 0)];
        }

        return Of(kind, matrices, truth, field, seed);
    }

    /// <summary>Stores the matrices as dense or sparse ones.</summary>
    public static Trial Of(MeasurementKind kind, Complex[][] matrices, Complex[] truth, Field field, int seed = 0)
    {
        int p = (int)Math.Sqrt(matrices[0].Length);
        SparseEntry[] Entries() => [.. matrices
            .SelectMany((matrix, i) => matrix.Select((value, e) => new SparseEntry(i, e / p, e % p, value)))
            .Where(entry => entry.Value != 0)];
        Measurements? sparse = kind == MeasurementKind.Sparse ? Measurements.Sparse(Entries(), matrices.Length, p, field) : null;
        return new Trial(matrices, truth, field, seed, sparse);
    }

    public static double[] Real(Complex[] values) => Array.ConvertAll(values, value => value.Real);

    public static string[] Codes(IEnumerable<DiagnosticWarning> warnings) => [.. warnings.Select(warning => warning.Code)];

    public double[] Values(Complex[] x) => Array.ConvertAll(Matrices, matrix =>
    {
        int p = Measurements.Dimension;
        double sum = 0;
        for (int first = 0; first < x.Length; first += p)
        {
            for (int e = 0; e < matrix.Length; e++)
            {
                sum += (Complex.Conjugate(x[first + (e / p)]) * matrix[e] * x[first + (e % p)]).Real;
            }
        }

        return sum;
    });

    public Trial AddNoise(double sigma, bool isKnown) => AddNoise([.. B.Select(_ => sigma)], isKnown);

    public Trial AddNoise(double[] sigma, bool isKnown)
    {
        for (int i = 0; i < B.Length; i++)
        {
            B[i] += sigma[i] * _noise.NextNormal();
        }

        if (isKnown)
        {
            Solver.SetStandardDeviations(sigma);
        }

        return this;
    }

    public SolveResult Solve(bool refine = false)
    {
        if (IsComplex)
        {
            return refine ? Solver.Refine(B, X) : Solver.Solve(B, X);
        }

        double[] x = Real(X);
        SolveResult result = refine ? Solver.Refine(B, x) : Solver.Solve(B, x);
        X = Array.ConvertAll(x, value => (Complex)value);
        return result;
    }

    public IReadOnlyList<DiagnosticWarning> Check() => IsComplex ? Solver.Check(B, X) : Solver.Check(B, Real(X));

    public Diagnosis Diagnose(bool guarantees = false, bool covariance = false)
    {
        var options = new DiagnosisOptions { Guarantees = guarantees, Covariance = covariance };
        return IsComplex ? Solver.Diagnose(B, X, options) : Solver.Diagnose(B, Real(X), options);
    }

    public Diagnosis SolveAndDiagnose(bool guarantees = false, bool covariance = false)
    {
        Solve();
        return Diagnose(guarantees, covariance);
    }

    public void Dispose()
    {
        _solver?.Dispose();
        Measurements.Dispose();
    }

    // FᴴF
    private static Complex[] Square(Complex[] factor, int p) => [.. Enumerable.Range(0, p * p)
        .Select(e => factor.Chunk(p).Select(row => Complex.Conjugate(row[e / p]) * row[e % p]).Aggregate(Complex.Add))];

    private static Complex[] Hermitian(Complex[] m, int p) =>
        [.. m.Select((entry, e) => (entry + Complex.Conjugate(m[(e % p * p) + (e / p)])) / 2)];
}
