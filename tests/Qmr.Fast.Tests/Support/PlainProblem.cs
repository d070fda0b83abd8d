using System.Numerics;

namespace Qmr.Fast.Tests.Support;

/// <summary>Full matrices and schoolbook arithmetic, sharing no code with the library. Real data has no imaginary part.</summary>
internal sealed class PlainProblem(Complex[] matrices, int dimension, bool isComplex)
{
    public Complex[] Matrices => matrices;

    public int P => dimension;

    public int N => matrices.Length / (P * P);

    public bool IsComplex => isComplex;

    public Complex[] Truth { get; set; }

    public double[] B { get; set; }

    public static PlainProblem Gaussian(int p, int n, bool isComplex, int seed, double noise = 0, int rank = 1)
    {
        var random = new Random(seed);
        var problem = new PlainProblem(RandomVector(random, n * p * p, isComplex), p, isComplex);
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < p; j++)
            {
                for (int k = 0; k <= j; k++)
                {
                    problem[i, j, k] = (problem[i, j, k] + Complex.Conjugate(problem[i, k, j])) / 2;
                    problem[i, k, j] = Complex.Conjugate(problem[i, j, k]);
                }
            }
        }

        problem.Truth = RandomVector(random, p * rank, isComplex);
        problem.B = [.. problem.Measure(problem.Truth).Select(b => b + (noise * Normal(random)))];
        return problem;
    }

    public static PlainProblem Real(int p, double[] matrices, params double[] b) =>
        new([.. matrices.Select(a => (Complex)a)], p, isComplex: false) { B = b };

    public static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    public static Complex[] RandomVector(Random random, int length, bool isComplex) =>
        [.. Enumerable.Range(0, length).Select(_ => new Complex(Normal(random), isComplex ? Normal(random) : 0))];

    public ref Complex this[int i, int j, int k] => ref matrices[(((i * P) + j) * P) + k];

    public Measurements Build() =>
        isComplex ? Measurements.Dense(matrices, N, P) : Measurements.Dense([.. matrices.Select(a => a.Real)], N, P);

    /// <summary>AᵢX, column after column.</summary>
    public Complex[] Row(int i, Complex[] x)
    {
        var row = new Complex[x.Length];
        for (int j = 0; j < x.Length; j++)
        {
            for (int k = 0; k < P; k++)
            {
                row[j] += this[i, j % P, k] * x[j - (j % P) + k];
            }
        }

        return row;
    }

    public double[] Measure(Complex[] x) =>
        [.. Enumerable.Range(0, N).Select(i => Row(i, x).Zip(x, (y, v) => (Complex.Conjugate(v) * y).Real).Sum())];

    public double Objective(Complex[] x) => Measure(x).Zip(B, (q, b) => (q - b) * (q - b)).Sum() / (4 * N);

    public double GradientNorm(Complex[] x)
    {
        double[] values = Measure(x);
        var gradient = new Complex[x.Length];
        for (int i = 0; i < N; i++)
        {
            gradient = [.. gradient.Zip(Row(i, x), (g, y) => g + ((values[i] - B[i]) / N * y))];
        }

        return Math.Sqrt(gradient.Sum(g => g.Magnitude * g.Magnitude));
    }

    /// <summary>The real coordinates of X: per column, the real parts and then any imaginary parts.</summary>
    public double[] Coordinates(Complex[] x) =>
        [.. x.Chunk(P).SelectMany(c => c.Select(v => v.Real).Concat(isComplex ? c.Select(v => v.Imaginary) : []))];

    public (SolveResult Result, Complex[] X) Solve(SolverOptions options = null, Complex[] start = null, double[] sigma = null)
    {
        using Measurements measurements = Build();
        using var solver = new QmrSolver(measurements, options);
        if (sigma is not null)
        {
            solver.SetStandardDeviations(sigma);
        }

        Complex[] x = start is null ? new Complex[P * (options?.Rank ?? 1)] : [.. start];
        if (isComplex)
        {
            return (start is null ? solver.Solve(B, x) : solver.Refine(B, x), x);
        }

        double[] real = [.. x.Select(v => v.Real)];
        SolveResult result = start is null ? solver.Solve(B, real) : solver.Refine(B, real);
        return (result, [.. real.Select(v => (Complex)v)]);
    }

    public double Error(Complex[] x) => Signal.RelativeError(Truth, x, x.Length / P);
}
