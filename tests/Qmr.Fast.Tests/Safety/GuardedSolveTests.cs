using System.Numerics;
using Qmr.Fast.Tests.Factors;
using Qmr.Fast.Tests.Operators;
using Qmr.Fast.Tests.Sparse;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Safety;

/// <summary>Whole solves against inaccessible pages. Where an array lies must not change a bit of the answer.</summary>
public class GuardedSolveTests
{
    private const int LargestDimension = 40;
    private const int LargestWithHigherRank = 17;

    // Enough for the start and for Newton steps.
    private const int Iterations = 3;

    public static MatrixTheoryData<MeasurementKind, Field> Kinds =>
        new(Enum.GetValues<MeasurementKind>().Except([MeasurementKind.Masks]), Enum.GetValues<Field>());

    [Theory]
    [MemberData(nameof(Kinds))]
    public void EverySmallSolveStaysInBounds(MeasurementKind kind, Field field)
    {
        // An operator has no Newton matrix to factor.
        LinearSolver[] solvers = kind == MeasurementKind.Operator
            ? [LinearSolver.ConjugateGradients]
            : [LinearSolver.Cholesky, LinearSolver.ConjugateGradients];
        for (int p = 1; p <= LargestDimension; p++)
        {
            // The counts take every remainder of the padding.
            (Func<Measurements> build, double[] b) = Draw(kind, field, p, n: (3 * p) + 1);
            int[] ranks = p is > 1 and <= LargestWithHigherRank ? [1, p % 3 == 0 ? 3 : 2] : [1];
            foreach (LinearSolver solver in solvers)
            {
                foreach (int rank in ranks)
                {
                    AssertSameWhenGuarded(build, b, new() { LinearSolver = solver, Rank = rank });
                }
            }
        }
    }

    // Large enough for rows in partitions, several blocks of the Cholesky factor, and work for the threads.
    [Theory]
    [MemberData(nameof(Kinds))]
    public void AThreadedBatchStaysInBounds(MeasurementKind kind, Field field)
    {
        (Func<Measurements> build, double[] b) = Draw(kind, field, p: 67, n: 499);

        AssertSameWhenGuarded(build, [.. b, .. b, .. b], new() { Threads = 2, BatchWidth = 2 });
    }

    private static (Func<Measurements> Build, double[] B) Draw(MeasurementKind kind, Field field, int p, int n)
    {
        bool isComplex = field == Field.Complex;
        if (kind == MeasurementKind.Operator)
        {
            var map = new MatrixOperator(n, p, isComplex);
            ILinearOperator<double> real = map;
            return (
                () => isComplex ? Measurements.Operator(map, field) : Measurements.Operator(real),
                map.Measure(PlainProblem.RandomVector(new Random(p), p, isComplex)));
        }

        if (kind == MeasurementKind.Sparse)
        {
            var sparse = SparseProblem.Random(p, n, isComplex, seed: p, wide: p % 2);
            return (sparse.Build, sparse.Plain.B);
        }

        if (kind == MeasurementKind.Dense)
        {
            var dense = PlainProblem.Gaussian(p, n, isComplex, seed: p);
            return (dense.Build, dense.B);
        }

        // Now and then the entries are of the other field than x.
        bool isRows = kind == MeasurementKind.Rows;
        var plain = new PlainFactors(p, n, isRows ? 1 : 2, isComplex ^ (p % 5 == 0), field, seed: p);
        return (isRows ? plain.AsRows : plain.AsFactors, plain.Full.B);
    }

    private static void AssertSameWhenGuarded(Func<Measurements> build, double[] b, SolverOptions options)
    {
        GuardedMemory.SkipUnlessSupported();
        (SolveResult[] results, Complex[] x) = Solve();
        Assert.DoesNotContain(results, result => result.Status == SolveStatus.NumericalFailure);
        foreach (GuardSide side in Enum.GetValues<GuardSide>())
        {
            Guard.Run(side, () =>
            {
                (SolveResult[] guardedResults, Complex[] guardedX) = Solve();
                Assert.Equal(results, guardedResults);
                Assert.Equal(x, guardedX);
            });
        }

        (SolveResult[], Complex[]) Solve()
        {
            using Measurements measurements = build();
            using var solver = new QmrSolver(measurements, options with { MaxIterations = Iterations, Restarts = 0 });
            var solved = new SolveResult[b.Length / measurements.Count];
            int length = solved.Length * measurements.Dimension * options.Rank;
            if (measurements.Field == Field.Complex)
            {
                var complex = new Complex[length];
                solver.SolveBatch(b, complex, solved);
                return (solved, complex);
            }

            double[] real = new double[length];
            solver.SolveBatch(b, real, solved);
            return (solved, [.. real.Select(value => (Complex)value)]);
        }
    }
}
