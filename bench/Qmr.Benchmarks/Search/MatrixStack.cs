using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Qmr.Fast;

namespace Qmr.Benchmarks.Search;

/// <summary>Full matrices and a true X, which begin Gaussian and are then given structure.</summary>
internal sealed class MatrixStack
{
    private readonly bool _isComplex;
    private readonly int _rank;
    private readonly Complex[] _truth;
    private Complex[][] _matrices;

    public MatrixStack(Random random, int n, int p, bool isComplex, int rank = 1)
    {
        (Random, P, _isComplex, _rank) = (random, p, isComplex, rank);
        _truth = Draw(p * rank);
        _matrices = [.. Enumerable.Range(0, n).Select(_ => Draw(p * p))];
    }

    public Random Random { get; }

    public int P { get; }

    private int N => _matrices.Length;

    public T Pick<T>(params T[] choices) => choices[Random.Next(choices.Length)];

    public double Normal() =>
        Math.Sqrt(-2 * Math.Log(1 - Random.NextDouble())) * Math.Cos(Math.Tau * Random.NextDouble());

    public Complex[] Draw(int length) =>
        [.. Enumerable.Range(0, length).Select(_ => new Complex(Normal(), _isComplex ? Normal() : 0))];

    public MatrixStack Fill(Func<double> entry) => Map((_, _, _) => entry());

    public MatrixStack Keep(Func<int, int, int, bool> keeps) => Map((i, j, k) => keeps(i, j, k) ? At(i, j, k) : 0);

    /// <summary>Each matrix becomes BBᵀ, for a Gaussian B of this many columns.</summary>
    public MatrixStack Squared(int columns)
    {
        double[][] factors =
            [.. Enumerable.Range(0, N * P).Select(_ => Array.ConvertAll(Draw(columns), entry => entry.Real))];
        return Map((i, j, k) => TensorPrimitives.Dot<double>(factors[(i * P) + j], factors[(i * P) + k]));
    }

    /// <summary>The units of the unknowns come to span so many orders of magnitude.</summary>
    public MatrixStack InUnits(int orders)
    {
        double Unit(int j) => Math.Pow(10, orders * j / (P - 1.0));
        for (int k = 0; k < _truth.Length; k++)
        {
            _truth[k] /= Unit(k % P);
        }

        return Map((i, j, k) => At(i, j, k) * Unit(j) * Unit(k));
    }

    public MatrixStack Shuffled()
    {
        int[] order = [.. Enumerable.Range(0, P)];
        Random.Shuffle(order);
        return Map((i, j, k) => At(i, order[j], order[k]));
    }

    /// <summary>The same matrices in a random basis, where none has a zero.</summary>
    public MatrixStack Rotated()
    {
        Matrix<Complex> q = Matrix<Complex>.Build.Dense(P, P, Draw(P * P)).QR().Q;
        _matrices = Array.ConvertAll(
            _matrices, a => (q * Matrix<Complex>.Build.Dense(P, P, a) * q.ConjugateTranspose()).ToColumnMajorArray());
        return this;
    }

    /// <summary>The rows of X become points, and the measurements their shortest distances, to the origin too.</summary>
    public MatrixStack Distances()
    {
        double[][] points =
            [.. Enumerable.Range(0, P + 1).Select(_ => Array.ConvertAll(new double[_rank], _ => Random.NextDouble()))];
        for (int k = 0; k < _truth.Length; k++)
        {
            _truth[k] = points[k % P][k / P] - points[P][k / P];
        }

        (int A, int B)[] pairs =
            [.. Enumerable.Range(0, P + 1).SelectMany(a => Enumerable.Range(0, a).Select(b => (a, b)))
            .OrderBy(pair => TensorPrimitives.Distance<double>(points[pair.a], points[pair.b])).Take(N)];
        int Edge(int i, int j) => j == pairs[i].A ? 1 : j == pairs[i].B ? -1 : 0;
        _matrices = _matrices[..pairs.Length];
        return Map((i, j, k) => Edge(i, j) * Edge(i, k));
    }

    /// <summary>With normal noise of this share of the values' root mean square.</summary>
    public Trial Measure(double noise)
    {
        double[] values = Values();
        double sigma = noise * RootMeanSquare(values);
        return new Trial(BuildDense, Array.ConvertAll(values, value => value + (sigma * Normal())), _truth, _rank);
    }

    /// <summary>With known noise whose size spans two orders of magnitude.</summary>
    public Trial Weighted(Trial trial)
    {
        double[] values = Values();
        double[] sigma =
            Array.ConvertAll(values, _ => RootMeanSquare(values) * Math.Pow(10, -3 + (2 * Random.NextDouble())));
        double[] b = [.. values.Zip(sigma, (value, deviation) => value + (deviation * Normal()))];
        return trial with { B = b, Sigma = sigma };
    }

    /// <summary>With a twentieth of the spare measurements grossly wrong, for the Cauchy loss.</summary>
    public Trial WithOutliers(Trial trial)
    {
        double size = 10 * RootMeanSquare(trial.B);
        double[] spoilt = [.. trial.B.Select((b, i) => i < (N - P) / 20 ? b + (size * Normal()) : b)];
        return trial with { B = spoilt, Loss = Loss.Cauchy };
    }

    public Measurements BuildSparse() => Measurements.Sparse(
        [.. _matrices.SelectMany((a, i) => a.Select((entry, at) => new SparseEntry(i, at / P, at % P, entry)))],
        N,
        P,
        _isComplex ? Field.Complex : Field.Real);

    private static double RootMeanSquare(double[] values) => Math.Sqrt(values.Average(value => value * value));

    private Measurements BuildDense() => _isComplex
        ? Measurements.Dense([.. _matrices.SelectMany(a => a)], N, P)
        : Measurements.Dense([.. _matrices.SelectMany(a => a).Select(entry => entry.Real)], N, P);

    private Complex At(int i, int j, int k) => _matrices[i][(j * P) + k];

    private MatrixStack Map(Func<int, int, int, Complex> entry)
    {
        _matrices = [.. Enumerable.Range(0, N).Select(
            i => Enumerable.Range(0, P * P).Select(at => entry(i, at / P, at % P)).ToArray())];
        return this;
    }

    private double[] Values()
    {
        double[] values = new double[N];
        for (int i = 0; i < N; i++)
        {
            for (int j = 0; j < _truth.Length; j++)
            {
                for (int k = 0, first = j - (j % P); k < P; k++)
                {
                    values[i] += (Complex.Conjugate(_truth[j]) * At(i, j % P, k) * _truth[first + k]).Real;
                }
            }
        }

        return values;
    }
}
