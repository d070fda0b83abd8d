using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Tests.Diagnostics;
using Qmr.Fast.Tests.Support;

namespace Qmr.Fast.Tests.Solvers;

/// <summary>How often, and how exactly, a solve reads the matrices.</summary>
public class PassTests
{
    [Theory]
    [InlineData(Field.Real, 0)]
    [InlineData(Field.Real, 0.01)]
    [InlineData(Field.Complex, 0)]
    public void TheDefaultReadsOnceAStepAndExactlyOnceInAll(Field field, double noise)
    {
        for (int seed = 0; seed < 5; seed++)
        {
            using Trial trial = Trial.Gaussian(field, 240, 24, seed).AddNoise(noise, isKnown: false);
            (SolveResult[] results, RecordedMatrices record) = Record(trial, new SolverOptions(), problems: 1, solves: 2);

            // The start takes two passes, and the last step none.
            Assert.Equal((SolveStatus.Converged, 1), (results[0].Status, results[0].Starts));
            Assert.InRange(record.Readings.Count, 3, results[0].NewtonIterations + 2);
            Assert.Single(record.Readings, reading => reading[0].Precision == Precision.Exact);
        }
    }

    [Fact]
    public void PublishedGrnmProbesOnceAStepHoweverOftenItBacktracks()
    {
        using Trial trial = Trial.Gaussian(Field.Real, 100, 20, seed: 1);
        (SolveResult[] results, RecordedMatrices record) =
            Record(trial, new() { Method = SolverMethod.Grnm }, problems: 1);

        int probes = record.Readings.Count(reading => reading[0].Kind == PassKind.Probe);
        Assert.Equal(results[0].GradientIterations + results[0].NewtonIterations, probes);
        Assert.All(record.Readings, reading => Assert.Equal(Precision.Exact, reading[0].Precision));
    }

    [Theory]
    [InlineData(SolverMethod.Auto)]
    [InlineData(SolverMethod.Grnm)]
    [InlineData(SolverMethod.WirtingerFlow)]
    public void ADenseBatchSharesEveryPass(SolverMethod method)
    {
        using Trial trial = Trial.Gaussian(Field.Real, 100, 12, seed: 1);
        var options = new SolverOptions { Method = method, BatchWidth = 6 };

        List<Pass[]> readings = Record(trial, options, problems: 6).Record.Readings;

        Assert.Equal(Record(trial, options, problems: 1).Record.Readings.Count, readings.Count);
        Assert.All(readings, reading => Assert.Equal(6, reading.Length));
    }

    [Theory]
    [InlineData(MeasurementKind.Rows)]
    [InlineData(MeasurementKind.Sparse)]
    public void AKindThatCannotSharePassesBuildsNoWorkspacesForABatch(MeasurementKind kind)
    {
        using Trial trial = Trial.Gaussian(Field.Real, 100, 12, seed: 1, kind);

        (SolveResult[] results, RecordedMatrices record) = Record(trial, new() { BatchWidth = 32 }, problems: 3);

        (SolveResult[] alone, RecordedMatrices recordAlone) = Record(trial, new(), problems: 1);
        Assert.Equal(recordAlone.Workspaces, record.Workspaces);
        Assert.All(results, result => Assert.Equal(alone[0], result));
    }

    [Theory]
    [InlineData(SolverMethod.Auto)]
    [InlineData(SolverMethod.Grnm)]
    [InlineData(SolverMethod.WirtingerFlow)]
    [InlineData(SolverMethod.PhaseLift)]
    public void AnObserverThatThrowsLeavesTheSolverAsNew(SolverMethod method)
    {
        using Trial trial = Trial.Gaussian(Field.Real, 60, 8, seed: 1);
        int callsLeft = -1;
        void Observe(IterationInfo _) => ObjectDisposedException.ThrowIf(callsLeft-- == 0, this);
        using var solver =
            new QmrSolver(trial.Measurements, new() { Method = method, BatchWidth = 2, Observer = Observe });
        double[] b = [.. trial.B, .. trial.B], x = new double[16], expected = new double[16];
        var results = new SolveResult[2];
        solver.SolveBatch(b, expected, results);

        for (int calls = 0; calls < 4; calls++)
        {
            callsLeft = calls;
            Assert.Throws<ObjectDisposedException>(() => solver.Solve(trial.B, x.AsSpan(8)));
            callsLeft = calls;
            Assert.Throws<ObjectDisposedException>(() => solver.SolveBatch(b, x, results));
            solver.SolveBatch(b, x, results);
            Assert.Equal(expected, x);
        }
    }

    // The record is of the last solve. The first may also study the matrices.
    private static (SolveResult[] Results, RecordedMatrices Record) Record(
        Trial trial, SolverOptions options, int problems, int solves = 1)
    {
        var record = new RecordedMatrices(trial.Measurements.Matrices);
        using var measurements = new Measurements(record);
        using var solver = new QmrSolver(measurements, options);
        double[] b = [.. Enumerable.Repeat(trial.B, problems).SelectMany(values => values)];
        var results = new SolveResult[problems];
        for (int solve = 0; solve < solves; solve++)
        {
            record.Readings.Clear();
            if (record.IsComplex)
            {
                solver.SolveBatch(b, new Complex[problems * record.Dimension], results);
            }
            else
            {
                solver.SolveBatch(b, new double[problems * record.Dimension], results);
            }
        }

        return (results, record);
    }
}
