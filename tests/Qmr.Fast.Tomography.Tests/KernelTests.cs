using System.Numerics;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;
using Qmr.Fast.Tomography.Fitting;
using Qmr.Fast.Tomography.Observables;
using Qmr.Fast.Tomography.Outcomes;

namespace Qmr.Fast.Tomography.Tests;

/// <summary>
/// Each kernel against plain loops, with every array against an inaccessible page where there are such.
/// </summary>
public class KernelTests
{
    private readonly Random _random = new(1);

    public static TheoryData<GuardSide> Sides => [.. Enum.GetValues<GuardSide>()];

    [Theory]
    [MemberData(nameof(Sides))]
    public void MatrixProductsMatchTheirSums(GuardSide side) => Guarded(side, workspace =>
    {
        CheckProducts<double>(workspace, 1e-13);
        CheckProducts<float>(workspace, 1e-4);
    });

    [Theory]
    [MemberData(nameof(Sides))]
    public void PauliMeansMatchTheKroneckerProducts(GuardSide side) => Guarded(side, workspace =>
    {
        for (int qubits = 1; qubits <= 5; qubits++)
        {
            int d = 1 << qubits;
            Complex[][] kets = [.. Enumerable.Range(0, qubits).Select(_ => Lab.RandomKet(2, _random))];
            double[] expected = kets.Aggregate((double[])[1], (left, ket) => ProductOutcomes.Kronecker(
                left, [1,
                    .. Enumerable.Range(0, 3).Select(b => (2 * Lab.Mean(Lab.Projector(ket), Lab.Kets[2 * b])) - 1)]));
            var basis = new OperatorBasis(workspace.Arena, d);
            (var folded, var means, var back) =
                (Vector(workspace, d * d), Vector(workspace, d * d), Vector(workspace, d * d));
            Folded.From(Lab.Projector(Lab.Product(kets)), d, folded);
            basis.Measure(folded, means);
            basis.Combine(means, back);
            AssertClose(expected, means, 1e-13);
            AssertClose([.. folded.Span.ToArray().Select(entry => d * entry)], back, 1e-13);

            float[] rounded = new float[d * d];
            new PauliTransform<float>(workspace.Arena, d)
                .Measure([.. folded.Span.ToArray().Select(v => (float)v)], rounded);
            AssertClose(expected, [.. rounded.Select(v => (double)v)], 1e-5);
        }
    });

    // An axis of 0 is the Pauli one, and any other has so many random operators.
    [Theory]
    [MemberData(nameof(Sides))]
    public void SweepsMatchTheListedProducts(GuardSide side) => Guarded(side, workspace =>
    {
        int[][] shapes =
            [[0], [5], [0, 0], [0, 0, 0], [0, 3, 5], [1, 4, 0], [0, 0, 0, 0], [7, 0, 1, 3], [2, 0, 3, 0, 1]];
        foreach (int[] shape in shapes)
        {
            QubitAxis[] axes = [.. shape.Select(count => count == 0 ? QubitAxis.Pauli : new QubitAxis(
                [.. Enumerable.Range(0, 4 * count).Select(k => k % 4 == 0 ? 0.5 : _random.NextDouble() / 4)]))];
            double[][] rows = axes.Aggregate((double[][])[[1]], (left, axis) =>
                [.. left.SelectMany(
                    row => Enumerable.Range(0, axis.Count).Select(k => ProductOutcomes.Kronecker(row, axis[k])))]);
            var outcomes = new ProductOutcomes(axes);
            OutcomeMap map = outcomes.CreateMap(workspace);
            int n = rows.Length, length = rows[0].Length;
            (var means, var counts, var offsets) =
                (Vector(workspace, length), Vector(workspace, n), Vector(workspace, n));
            (var probabilities, var result) = (Vector(workspace, n), Vector(workspace, length));
            means[0] = length;
            double[] p = [.. rows.Select(row => row.Select((c, k) => c * means[k]).Sum())];
            double[] Sum(Func<int, double, double> term) =>
                [.. Enumerable.Range(0, length).Select(k => rows.Select((row, i) => term(i, row[k])).Sum())];

            map.Predict(means, probabilities);
            AssertClose(p, probabilities, 1e-12);
            map.Combine(counts, result);
            AssertClose(Sum((i, c) => counts[i] * c), result, 1e-12);
            map.CombineSquares(counts, result);
            AssertClose(Sum((i, c) => counts[i] * c * c), result, 1e-12);
            map.CombineRatios(means, counts, offsets, result);
            AssertClose(Sum((i, c) => counts[i] * c / (p[i] + offsets[i])), result, 1e-12);
            map.CombineRatios(means, counts, [], result);
            AssertClose(Sum((i, c) => counts[i] * c / p[i]), result, 1e-12);
            if (outcomes.IsPauli && shape.Length >= CoarseRatios.FewestQubits)
            {
                var coarse = new CoarseRatios(outcomes, workspace);
                coarse.Load(counts);
                coarse.Combine(means, result);
                AssertClose(Sum((i, c) => counts[i] * c / p[i]), result, 1e-5);
            }
        }
    });

    [Theory]
    [MemberData(nameof(Sides))]
    public void WholeFitsStayInBounds(GuardSide side) => Guarded(side, _ =>
    {
        for (int qubits = 1; qubits <= 5; qubits++)
        {
            var experiment = Experiment.Pauli(Lab.Count(Lab.Ghz(qubits, 0.2), 50, _random), qubits);
            Assert.Equal(SolveStatus.Converged, StateEstimate.Fit(experiment, new() { Rank = qubits }).Status);
        }
    });

    // Least squares on the means uses every member of the Jacobian, which the likelihood's own method does not.
    [Theory]
    [InlineData(3)]
    [InlineData(8)]
    public void TheCoresOwnMethodSolvesThisKind(int d)
    {
        Complex[] ket = Lab.RandomKet(d, _random), x = new Complex[d];
        using var arena = new Arena();
        (double[] folded, double[] means) = (new double[d * d], new double[d * d]);
        Folded.From(Lab.Projector(ket), d, folded);
        new OperatorBasis(arena, d).Measure(folded, means);
        using var observables = new Measurements(new ObservableSet(d));
        using var solver = new QmrSolver(observables);
        ket.Zip(Lab.RandomKet(d, _random), (a, b) => a + (0.3 * b)).ToArray().CopyTo(x, 0);
        Assert.Equal(SolveStatus.Converged, solver.Refine(means, x).Status);
        Assert.Equal(1, Lab.Mean(Lab.Projector(ket), x), 1e-9);
        Assert.Equal(1, Lab.Overlap(x, x), 1e-9);
    }

    [Fact]
    public void AFitAllocatesNothing()
    {
        var experiment = Experiment.Pauli(Lab.Count(Lab.Ghz(4, 0.1), 200, _random), 4);
        using var fitter = new StateFitter(new CountModel(experiment), new() { Rank = 2 });
        fitter.Fit(experiment.Counts, default);
        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = fitter.Fit(experiment.Counts, default);
        Assert.Equal((0, SolveStatus.Converged), (GC.GetAllocatedBytesForCurrentThread() - before, result.Status));
    }

    private static void Guarded(GuardSide side, Action<Workspace> test)
    {
        Arena.Source = OperatingSystem.IsWindows() ? null : bytes => new GuardedMemory(bytes, side);
        try
        {
            using var workspace = new Workspace(threads: 1);
            test(workspace);
        }
        finally
        {
            Arena.Source = null;
        }
    }

    private static void AssertClose(double[] expected, ReadOnlySpan<double> actual, double tolerance) => Assert.InRange(
        expected.Zip(actual.ToArray(), (a, b) => Math.Abs(a - b)).Max(), 0, tolerance * expected.Max(Math.Abs));

    // Not padded, so that it ends where its last entry does.
    private unsafe AlignedArray<T> Vector<T>(Workspace workspace, int length)
        where T : unmanaged, INumber<T>
    {
        var vector = new AlignedArray<T>(workspace.Arena.Allocate<T>(length), length);
        foreach (ref T entry in vector.Span)
        {
            entry = T.CreateTruncating(_random.NextDouble());
        }

        return vector;
    }

    private AlignedArray<double> Vector(Workspace workspace, int length) => Vector<double>(workspace, length);

    private void CheckProducts<T>(Workspace workspace, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var multiplier = new MatrixMultiplier<T>(workspace, 300);
        foreach ((int m, int k, int n) in Enumerable.Range(1, 40).Select(n => (1 + (n % 13), 1 + (n % 7), n))
            .Append((203, 300, 33)))
        {
            (var a, var b, var c) =
                (Vector<T>(workspace, m * k), Vector<T>(workspace, k * n), Vector<T>(workspace, m * n));
            multiplier.Multiply(a, b, c, m, k, n);
            double[] expected = [.. Enumerable.Range(0, m * n).Select(at => Enumerable.Range(0, k)
                .Sum(j => double.CreateTruncating(a[(at / n * k) + j] * b[(j * n) + (at % n)])))];
            AssertClose(expected, [.. c.Span.ToArray().Select(double.CreateTruncating)], tolerance);

            AlignedArray<T> transposed = Vector<T>(workspace, m * n);
            MatrixMultiplier<T>.Transpose(c, transposed, m, n);
            Assert.Equal(
                Enumerable.Range(0, m * n).Select(at => c[(at % m * n) + (at / m)]), transposed.Span.ToArray());
        }
    }
}
