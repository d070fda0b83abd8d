using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>All that one thread needs to estimate one snapshot after another, and what it found for the last.</summary>
internal sealed class Snapshot : IDisposable
{
    private readonly Arena _arena = new();
    private readonly TimeSpan _timeLimit;

    public Snapshot(Layout layout, EstimatorOptions options)
    {
        (Layout, Readings, _timeLimit) = (layout, new Readings(layout), options.TimeLimit ?? TimeSpan.MaxValue);
        Solvers = [.. layout.Islands.Select(island => new IslandSolver(island, options, _arena))];
        (Estimates, Voltages) = (new double[layout.Rows], new Complex[layout.Network.Buses.Count]);
    }

    public Layout Layout { get; }

    public Readings Readings { get; }

    public IslandSolver[] Solvers { get; }

    /// <summary>Of each row. One that touches a bus that is not observed means nothing.</summary>
    public double[] Estimates { get; }

    /// <summary>Zero where there is no supply, and NaN where the meters do not tell.</summary>
    public Complex[] Voltages { get; }

    /// <summary>Combines the meters, and finds what they can tell.</summary>
    public void Analyse(ReadOnlySpan<double> values, ReadOnlySpan<double> sigmas)
    {
        Readings.Combine(values, sigmas);
        foreach (IslandSolver solver in Solvers)
        {
            solver.Analyse(Readings.Weights.AsSpan(solver.Island.FirstRow, solver.Island.Rows));
        }
    }

    /// <param name="values">Of the meters.</param>
    /// <param name="sigmas">Of the meters.</param>
    /// <param name="started">The timestamp from which the time limit counts.</param>
    /// <param name="cancellation">Ends the solve.</param>
    public EstimateResult Estimate(
        ReadOnlySpan<double> values, ReadOnlySpan<double> sigmas, long started, CancellationToken cancellation)
    {
        Analyse(values, sigmas);
        (SolveStatus status, int iterations, int unknowns, int unobservable) = (SolveStatus.Converged, 0, 0, 0);
        foreach (IslandSolver solver in Solvers)
        {
            Island island = solver.Island;
            (SolveStatus own, int steps) = solver.Solve(
                Readings.Targets.AsSpan(island.FirstRow, island.Rows),
                Readings.Weights.AsSpan(island.FirstRow, island.Rows),
                isLate: Stopwatch.GetElapsedTime(started) >= _timeLimit,
                cancellation);
            (status, iterations) = (own == SolveStatus.Converged ? status : own, Math.Max(iterations, steps));
            unknowns += solver.Unknowns;
            unobservable += Collect(solver);
        }

        int equations = Readings.ShareInjections(Estimates);
        (double chiSquare, int meters) = SumResiduals(values);
        return new EstimateResult
        {
            Status = status,
            NewtonIterations = iterations,
            ChiSquare = chiSquare,
            DegreesOfFreedom = Math.Max(meters + equations - unknowns, 0),
            UnobservableBuses = unobservable,
        };
    }

    /// <summary>Whether a meter had a part in the last estimate.</summary>
    public bool Uses(int meter) => Readings.MeterWeights[meter] > 0 && Readings.Weights[Layout.MeterRows[meter]] > 0;

    /// <summary>A supplied meter's reading less its estimate, in per unit.</summary>
    public double Residual(int meter, double value) =>
        Layout.Difference(Layout.MeterRows[meter], value * Readings.Scales[meter], Estimates[Layout.MeterRows[meter]]);

    public void Dispose()
    {
        Array.ForEach(Solvers, solver => solver.Dispose());
        _arena.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Collect(IslandSolver solver)
    {
        ReadOnlySpan<int> buses = solver.Island.Buses;
        ReadOnlySpan<bool> isObserved = solver.Observability.IsObserved;
        ReadOnlySpan<Complex> voltages = solver.Fit.Point.Voltages;
        solver.Fit.Point.Values.CopyTo(Estimates, solver.Island.FirstRow);
        int unobservable = 0;
        for (int k = 0; k < buses.Length; k++)
        {
            Voltages[buses[k]] = isObserved[k] ? voltages[k] : Complex.NaN;
            unobservable += isObserved[k] || Layout.Network.Buses[buses[k]].Id is null ? 0 : 1;
        }

        return unobservable;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double ChiSquare, int Meters) SumResiduals(ReadOnlySpan<double> values)
    {
        ReadOnlySpan<double> weights = Readings.MeterWeights, rowWeights = Readings.Weights;
        ReadOnlySpan<double> scales = Readings.Scales, estimates = Estimates;
        ReadOnlySpan<int> rows = Layout.MeterRows;
        (double sum, int count, Layout layout) = (0, 0, Layout);
        for (int i = 0; i < weights.Length; i++)
        {
            if (weights[i] > 0 && rowWeights[rows[i]] > 0)
            {
                double residual = layout.Difference(rows[i], values[i] * scales[i], estimates[rows[i]]);
                sum += weights[i] < double.PositiveInfinity ? weights[i] * residual * residual : 0;
                count++;
            }
        }

        return (sum, count);
    }
}
