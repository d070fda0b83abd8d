using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Factors;

public class FactorKernelTests
{
    [Theory]
    [MemberData(nameof(PlainFactors.Fields), MemberType = typeof(PlainFactors))]
    public void EveryOperationMatchesPlainArithmeticAtEverySize(bool hasComplexEntries, Field field)
    {
        LinearSolver[] solvers = Enum.GetValues<LinearSolver>();
        for (int size = 1; size <= 70; size++)
        {
            int few = 1 + (size * 7 % 11), rank = size % 5 == 0 ? 2 : 1;
            var options = new SolverOptions { Rank = rank, LinearSolver = solvers[size % solvers.Length] };
            Check(new(p: size, n: few, height: 1 + (size % 4 / 2), hasComplexEntries, field, seed: size, rank), options);
            Check(new(p: few + 1, n: size, height: 1 + (size % 7), hasComplexEntries, field, seed: -size, rank), options);
        }
    }

    [Theory]
    [MemberData(nameof(PlainFactors.Fields), MemberType = typeof(PlainFactors))]
    public void ManyPanelsAndThreadsMatchPlainArithmetic(bool hasComplexEntries, Field field) => Assert.All(
        Enum.GetValues<LinearSolver>(),
        solver => Check(
            new(p: 18, n: 1100, height: 2, hasComplexEntries, field, seed: 1), new() { LinearSolver = solver, Threads = 3 }));

    private static void Check(PlainFactors factors, SolverOptions options)
    {
        PlainProblem plain = factors.Full;
        (int n, int p) = (plain.N, plain.P);
        using Measurements measurements = factors.AsFactors();
        using var workspace = new Workspace(options.Threads);
        MatrixSet set = measurements.Matrices;
        Jacobian jacobian = set.CreateJacobian(workspace, options);
        double unit = Math.ScaleB(1, set.UnitExponent);

        Complex[][] matrices = [.. plain.Matrices.Chunk(p * p)];
        AssertClose(matrices.Select(a => Math.Sqrt(a.Sum(v => v.Magnitude * v.Magnitude))), set.Norms, unit);
        AssertClose(matrices.Select(a => a.Where((_, k) => k % (p + 1) == 0).Sum(v => v.Real)), set.Traces, unit);
        AssertClose(matrices.Select(a => a.Sum(v => v.Real)), set.FlatValues, unit);

        Complex[] x = plain.Truth, d = PlainProblem.RandomVector(new Random(n), x.Length, plain.IsComplex);
        double[] direction = plain.Coordinates(d), weights = [.. Enumerable.Range(1, n).Select(i => Math.Sin(i))];
        AlignedArray<double> values = workspace.Arena.Vector(n), cross = workspace.Arena.Vector(n);
        jacobian.Run(Pass.Evaluate(Copy(plain.Coordinates(x)), values, Precision.Exact));
        AssertClose(plain.B, values, unit);
        jacobian.Run(Pass.Probe(Copy(direction), values, cross, Precision.Exact));
        AssertClose(plain.Measure(d), values, unit);
        AssertClose(RowsAt(x).Select(row => Dot(row, direction)), cross, unit);

        // A product between the probe and the step must not disturb D.
        jacobian.Multiply(plain.Coordinates(x), values);
        AssertClose(plain.B, values, unit);
        jacobian.Advance(0.5);
        jacobian.Scale(3);
        double[][] rows = RowsAt([.. x.Zip(d, (a, b) => 3 * (a + (0.5 * b)))]);
        double[] product = new double[direction.Length];
        jacobian.MultiplyTransposed(Copy(weights), product);
        AssertClose(Combine(rows, weights), product, unit);

        var source = (INewtonMatrixSource)jacobian;
        var sum = new PackedMatrix(workspace.Arena, direction.Length);
        double[] gram = Combine(rows, [.. rows.Zip(weights, (row, s) => 0.7 * s * s * Dot(row, direction))]);
        double[] combination = Combine(RowsAt(d), weights);
        foreach ((Precision precision, double tolerance) in new[] { (Precision.Coarse, 1e-4), (Precision.Exact, 1e-12) })
        {
            sum.Clear();
            source.AddGram(new NewtonTerms(Copy(weights), 0.7, false, precision), sum);
            AssertClose(gram, Times(sum, direction), unit * unit, tolerance);

            AlignedArray<double> lent = Copy(weights);
            jacobian.Run(Pass.Combine(lent, precision));
            lent.Span.Clear();
            int length = set.ColumnLength;
            jacobian.MultiplyCombination(direction.AsSpan(0, length), product.AsSpan(0, length));
            AssertClose(combination[..length], product.AsSpan(0, length), unit, tolerance);
            sum.Clear();
            source.AddCombination(sum);
            AssertClose(combination, Times(sum, direction), unit, tolerance);
        }

        double[][] RowsAt(Complex[] point) => [.. Enumerable.Range(0, n).Select(i => plain.Coordinates(plain.Row(i, point)))];

        AlignedArray<double> Copy(double[] entries)
        {
            AlignedArray<double> copy = workspace.Arena.Vector(entries.Length);
            entries.CopyTo(copy);
            return copy;
        }
    }

    private static double Dot(double[] x, double[] y) => x.Zip(y, (a, b) => a * b).Sum();

    private static double[] Combine(double[][] rows, double[] weights) =>
        [.. rows[0].Select((_, j) => rows.Zip(weights, (row, w) => w * row[j]).Sum())];

    private static double[] Times(PackedMatrix matrix, double[] v) =>
        [.. v.Select((_, j) => v.Select((entry, k) => matrix[Math.Max(j, k), Math.Min(j, k)] * entry).Sum())];

    private static void AssertClose(IEnumerable<double> plain, Span<double> actual, double unit, double tolerance = 1e-12)
    {
        double[] expected = [.. plain];
        double size = Math.Max(1, expected.Max(Math.Abs));
        Assert.Equal(expected.Length, actual.Length);
        for (int i = 0; i < expected.Length; i++)
        {
            Assert.Equal(expected[i], unit * actual[i], tolerance * size);
        }
    }
}
