using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Sparse;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Sparse;

public class SparseSystemTests
{
    public static MatrixTheoryData<bool, int, int> Shapes => new([false, true], [1, 2, 3], [0, 3]);

    [Theory]
    [MemberData(nameof(Shapes))]
    public void PassesMatchPlainArithmetic(bool isComplex, int rank, int wide)
    {
        using var at =
            new Linearised(SparseProblem.Random(wide > 0 ? 50 : 7, 41, isComplex, 1, rank, wide: wide), rank);
        PlainProblem plain = at.Plain;
        AssertClose(plain.Measure(plain.Truth), at.InCallersUnits(at.Values));

        Complex[] d = PlainProblem.RandomVector(new Random(2), plain.P * rank, isComplex);
        AlignedArray<double> cross = at.Copy(new double[plain.N]);
        at.Jacobian.Run(Pass.Probe(at.Copy(plain.Coordinates(d)), at.Values, cross, Precision.Exact));
        AssertClose(plain.Measure(d), at.InCallersUnits(at.Values));
        AssertClose(at.Rows.Select(row => Dot(row, plain.Coordinates(d))), cross);

        at.Jacobian.Advance(0.5);
        double[] product = new double[at.X.Length], weights = at.Weights.Span.ToArray();
        at.Jacobian.MultiplyTransposed(at.Weights, product);
        double[] moved = plain.Coordinates([.. plain.Truth.Zip(d, (x, step) => x + (step / 2))]);
        AssertClose(at.Combine(weights, moved), product);

        double[] column = plain.Coordinates(d[..plain.P]);
        at.Jacobian.MultiplyCombination(column, product.AsSpan(0, column.Length));
        AssertClose(at.Combine(weights, column), product.AsSpan(0, column.Length));

        using Measurements dense = plain.Build();
        MatrixSet expected = dense.Matrices, actual = at.Jacobian.Matrices;
        Assert.All(
            new Func<MatrixSet, AlignedArray<double>>[] { m => m.Norms, m => m.Traces, m => m.FlatValues }, read =>
            AssertClose(read(expected).Span.ToArray().Select(
                v => Math.ScaleB(v, expected.UnitExponent)), at.InCallersUnits(read(actual))));
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void FactorsExactlyWhenAPlainCholeskyDoesAndSolvesTheSameEquations(bool isComplex, int rank, int wide)
    {
        using var at = new Linearised(SparseProblem.Random(50, 40, isComplex, 3, rank, wide: wide), rank);
        double[][] matrix = at.NewtonMatrix(withCombination: true);
        double level = at.System.Form(at.Terms(withCombination: true), []);
        Assert.Equal(
            at.NewtonMatrix(withCombination: false).Select((row, j) => row[j]).Average(), level, 1e-12 * level);

        (double low, double high) = (0, 1e3);
        for (int k = 0; k < 30; k++)
        {
            double damping = (low + high) / 2;
            (low, high) = at.System.TryFactor(damping) ? (low, damping) : (damping, high);
        }

        Assert.False(IsPositiveDefinite(matrix, low * (1 - 1e-6)));
        Assert.True(IsPositiveDefinite(matrix, high * (1 + 1e-6)));
        Assert.True(at.System.TryFactor(1.01 * high));
        double[] v = [.. at.X.Select((_, j) => Math.Cos(j))], solved = [.. v];
        at.System.Solve(solved);
        AssertClose(v, [.. matrix.Select((row, j) => Dot(row, solved) + (1.01 * high * solved[j]))], 1e-9);
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void PinsMakeEveryIslandRegularWithoutChangingWhatAStepMeasures(bool isComplex, int rank, int wide)
    {
        using var at =
            new Linearised(SparseProblem.Random(51, 300 * rank, isComplex, 4, rank, islands: 3, wide: wide), rank);
        double level = at.System.Form(at.Terms(withCombination: false), at.X);
        Assert.True(at.System.TryFactor(0));
        Assert.InRange(at.System.SmallestPivot / level, 1e-6, 10);

        double[] step = [.. at.X.Select((_, j) => Math.Cos(j))];
        double[] solved = [.. at.NewtonMatrix(withCombination: false).Select(row => Dot(row, step))];
        at.System.Solve(solved);
        AssertClose(at.Rows.Select(row => Dot(row, step)), [.. at.Rows.Select(row => Dot(row, solved))], 1e-8);
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void TheSelectedInverseMatchesSolves(bool isComplex, int rank, int wide)
    {
        using var at =
            new Linearised(SparseProblem.Random(51, 200 * rank, isComplex, 5, rank, islands: 3, wide: wide), rank);
        int freedoms = 3 * (isComplex ? rank * rank : rank * (rank - 1) / 2);
        AssertSelectedInverse(at, at.X.Length - freedoms);
    }

    [Fact]
    public void AWideMeasurementMayBeAllThatMakesTheMatrixRegular()
    {
        // Differences of squares along a chain, and their sum.
        const int P = 60;
        IEnumerable<SparseEntry> entries = Enumerable.Range(0, P).SelectMany(k => k == 0
            ? [new SparseEntry(0, 0, 0, 1)]
            : new SparseEntry[] { new(0, k, k, 1), new(k, k, k, 1), new(k, k - 1, k - 1, -1) });
        using var at = new Linearised(new SparseProblem(entries, P, P, false, 1, new Random(6)), 1);
        AssertSelectedInverse(at, P);
        Assert.Equal((2 * P) - 1, at.System.Pattern.Rows.Length);
    }

    private static void AssertSelectedInverse(Linearised at, int parameters)
    {
        at.System.Form(at.Terms(withCombination: false), at.X);
        Assert.True(at.System.TryFactor(0));
        double[] diagonal = new double[at.X.Length], leverages = new double[at.Plain.N];
        Assert.True(at.System.TrySelectInverse(diagonal, leverages));

        double Form(double[] v)
        {
            double[] solved = [.. v];
            at.System.Solve(solved);
            return Dot(v, solved);
        }

        AssertClose(at.X.Select((_, j) => Form(Unit(j, at.X.Length))), diagonal, 1e-8);
        AssertClose(at.Rows.Select(Form), leverages, 1e-8);
        Assert.Equal(
            parameters, leverages.Select((h, i) => Linearised.Factor * h * at.Scales[i] * at.Scales[i]).Sum(), 1e-6);
    }

    private static bool IsPositiveDefinite(double[][] matrix, double damping)
    {
        double[][] rows = [.. matrix.Select(row => row.ToArray())];
        for (int k = 0; k < rows.Length; k++)
        {
            if (!(rows[k][k] + damping is > 0 and double pivot))
            {
                return false;
            }

            for (int r = k + 1; r < rows.Length; r++)
            {
                for (int c = k + 1; c < rows.Length; c++)
                {
                    rows[r][c] -= rows[r][k] * rows[k][c] / pivot;
                }
            }
        }

        return true;
    }

    private static double[] Unit(int j, int length) => [.. new double[j], 1, .. new double[length - j - 1]];

    private static double Dot(double[] u, double[] v) => u.Select((a, j) => a * v[j]).Sum();

    private static void AssertClose(IEnumerable<double> expected, Span<double> actual, double tolerance = 1e-13)
    {
        double[] values = [.. expected];
        double largest = values.Max(Math.Abs);
        Assert.Equal(values.Length, actual.Length);
        Assert.All(values.Zip(actual.ToArray()), pair => Assert.Equal(pair.First, pair.Second, tolerance * largest));
    }

    /// <summary>
    /// A Jacobian at the true x with some S, beside the same things in plain arithmetic and its units.
    /// </summary>
    private sealed class Linearised : IDisposable
    {
        public const double Factor = 0.7;

        private readonly Workspace _workspace = new(1);
        private readonly Measurements _measurements;
        private readonly double _unit;

        public Linearised(SparseProblem problem, int rank)
        {
            (Plain, _measurements) = (problem.Plain, problem.Build());
            _unit = Math.ScaleB(1, _measurements.Matrices.UnitExponent);
            Jacobian =
                (SparseJacobian)_measurements.Matrices.CreateJacobian(_workspace, new SolverOptions { Rank = rank });
            X = Plain.Coordinates(Plain.Truth);
            Rows = [.. Enumerable.Range(0, Plain.N)
                .Select(i => Plain.Coordinates([.. Plain.Row(i, Plain.Truth).Select(v => v / _unit)]))];
            Values = Copy(new double[Plain.N]);
            Weights = Copy([.. Enumerable.Range(0, Plain.N).Select(i => Math.Sin(i + 1))]);
            Scales = Copy([.. Enumerable.Range(0, Plain.N).Select(i => 1.5 + Math.Cos(i))]);
            Jacobian.Run(Pass.Evaluate(Copy(X), Values, Precision.Exact));
            Jacobian.Run(Pass.Combine(Weights, Precision.Exact));
        }

        public PlainProblem Plain { get; }

        public SparseJacobian Jacobian { get; }

        public SparseSystem System => (SparseSystem)Jacobian.NewtonSystem;

        public double[] X { get; }

        public double[][] Rows { get; }

        public AlignedArray<double> Values { get; }

        public AlignedArray<double> Weights { get; }

        public AlignedArray<double> Scales { get; }

        public NewtonTerms Terms(bool withCombination) => new(Scales, Factor, withCombination, Precision.Exact);

        public double[] InCallersUnits(Span<double> values) => [.. values.ToArray().Select(v => v * _unit)];

        public AlignedArray<double> Copy(double[] source)
        {
            AlignedArray<double> copy = _workspace.Arena.Vector(source.Length);
            source.CopyTo(copy);
            return copy;
        }

        /// <summary>ΣwᵢAᵢ times the columns with these coordinates.</summary>
        public double[] Combine(double[] weights, double[] v)
        {
            int p = Plain.P;
            var sum = new PlainProblem(new Complex[p * p], p, Plain.IsComplex);
            for (int k = 0; k < Plain.Matrices.Length; k++)
            {
                sum.Matrices[k % (p * p)] += Plain.Matrices[k] * (weights[k / (p * p)] / _unit);
            }

            Complex[] columns = [.. v.Chunk(Plain.IsComplex ? 2 * p : p)
                .SelectMany(
                    c => Enumerable.Range(0, p).Select(j => new Complex(c[j], Plain.IsComplex ? c[p + j] : 0)))];
            return Plain.Coordinates(sum.Row(0, columns));
        }

        public double[][] NewtonMatrix(bool withCombination)
        {
            double[][] matrix = [.. X.Select(
                (_, j) => withCombination ? Combine([.. Weights.Span], Unit(j, X.Length)) : new double[X.Length])];
            for (int i = 0; i < Rows.Length; i++)
            {
                int[] support = [.. Enumerable.Range(0, X.Length).Where(j => Rows[i][j] != 0)];
                foreach ((int j, int k) in support.SelectMany(j => support.Select(k => (j, k))))
                {
                    matrix[j][k] += Factor * Scales[i] * Scales[i] * Rows[i][j] * Rows[i][k];
                }
            }

            return matrix;
        }

        public void Dispose()
        {
            _workspace.Dispose();
            _measurements.Dispose();
        }
    }
}
