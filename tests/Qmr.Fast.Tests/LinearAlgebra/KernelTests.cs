using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tests.LinearAlgebra;

public sealed class KernelTests : IDisposable
{
    private readonly Workspace _workspace = new(2);
    private readonly Random _random = new(7);

    private static IEnumerable<int> Sizes => [.. Enumerable.Range(1, 70), 129, 203];

    public void Dispose() => _workspace.Dispose();

    [Fact]
    public void MatrixProductsMatchPlainSums()
    {
        foreach (int columns in Sizes)
        {
            int rows = columns == 5 ? 1301 : columns == 37 ? 4391 : 1 + (columns * 11 % 70);
            ColumnMatrix<double> matrix = RandomMatrix(rows, columns);
            AlignedArray<double> v = RandomVector(columns), w = RandomVector(rows), product = _workspace.Arena.Vector(rows);
            double[] transposed = new double[columns];

            matrix.Multiply(v, product, _workspace.Team);
            matrix.MultiplyTransposed(w, transposed, _workspace.Team);

            Assert.All(Enumerable.Range(0, rows), i => Assert.Equal(Sum(columns, j => matrix[i, j] * v[j]), product[i], 1e-12));
            Assert.All(Enumerable.Range(0, columns), j => Assert.Equal(Sum(rows, i => matrix[i, j] * w[i]), transposed[j], 1e-12));
        }
    }

    [Theory]
    [InlineData(false, 1e-12)]
    [InlineData(true, 1e-4)]
    public void GramMatchesPlainSums(bool coarse, double tolerance)
    {
        foreach (int size in (int[])[.. Sizes, 131, 253])
        {
            int rows = size == 19 ? 2500 : 1 + (size * 13 % 70);
            ColumnMatrix<double> matrix = RandomMatrix(rows, size);
            AlignedArray<double> scales = RandomVector(rows);
            var sum = new PackedMatrix(_workspace.Arena, size);
            sum[size - 1, 0] = 3;

            new WeightedGram(_workspace, new(matrix)).Add(new(matrix), scales, 0.5, coarse ? Precision.Coarse : Precision.Exact, sum);

            sum[size - 1, 0] -= 3;
            for (int j = 0; j < size; j++)
            {
                for (int k = 0; k <= j; k++)
                {
                    Assert.Equal(0.5 * Sum(rows, i => scales[i] * scales[i] * matrix[i, j] * matrix[i, k]), sum[j, k], tolerance);
                }
            }
        }
    }

    [Fact]
    public void CholeskySolvesAndRefusesWhatIsNotPositiveDefinite()
    {
        foreach (int size in Sizes)
        {
            ColumnMatrix<double> root = RandomMatrix(size, size);
            var matrix = new PackedMatrix(_workspace.Arena, size);
            Gram.Add(root, root, size, 1, matrix, _workspace.Team);
            var cholesky = new PackedCholesky(_workspace, size);
            double[] b = RandomVector(size).Span.ToArray(), x = [.. b];

            // A failure in any one column must be seen, and must leave nothing behind.
            int spoiled = size * 5 / 7;
            double diagonal = matrix[spoiled, spoiled];
            matrix[spoiled, spoiled] = size % 2 == 0 ? -1 : double.NaN;
            Assert.False(cholesky.TryFactor(matrix, 0.25));
            matrix[spoiled, spoiled] = diagonal;
            Assert.True(cholesky.TryFactor(matrix, 0.25));
            cholesky.Solve(x);

            Assert.InRange(cholesky.SmallestPivot, 0.25, matrix[0, 0] + 0.2500001);
            Assert.All(
                Enumerable.Range(0, size),
                j => Assert.Equal(b[j], (0.25 * x[j]) + Sum(size, k => matrix[Math.Max(j, k), Math.Min(j, k)] * x[k]), 1e-11));
        }
    }

    [Fact]
    public void LanczosFindsTheTopOfAKnownSpectrum()
    {
        foreach (int size in Sizes)
        {
            double[] spectrum = [.. Enumerable.Range(0, size).Select(k => k == size / 2 ? 2 : -3 + (4 * _random.NextDouble()))];
            double[] v = RandomVector(size).Span.ToArray();

            double top = new Lanczos(_workspace.Arena, size, 40).FindTop(new Diagonal(spectrum), v, steps: 40, tolerance: 1e-6);

            Assert.Equal(2, top, 1e-6);
            Assert.Equal(1, Math.Abs(v[size / 2]), 1e-4);
        }
    }

    private static double Sum(int count, Func<int, double> term) => Enumerable.Range(0, count).Sum(term);

    private AlignedArray<double> RandomVector(int length)
    {
        AlignedArray<double> vector = _workspace.Arena.Vector(length);
        foreach (ref double value in vector.Span)
        {
            value = (2 * _random.NextDouble()) - 1;
        }

        return vector;
    }

    private ColumnMatrix<double> RandomMatrix(int rows, int columns)
    {
        var matrix = new ColumnMatrix<double>(_workspace.Arena, rows, columns);
        for (int j = 0; j < columns; j++)
        {
            RandomVector(rows).Span.CopyTo(matrix.Column(j));
        }

        return matrix;
    }

    private sealed class Diagonal(double[] entries) : ISymmetricOperator
    {
        public void Apply(ReadOnlySpan<double> v, Span<double> product) => Flat.Multiply(entries, v, product);
    }
}
