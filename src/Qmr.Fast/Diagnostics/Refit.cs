using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;
using Qmr.Fast.Solvers;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Least squares on the measurements that the model has not set aside. It has a workspace of its own, built when first
/// needed, so that the caller's weights and observer are left alone.
/// </summary>
internal sealed class Refit(SolverOptions options, LocalModel model, double[] signal) : IDisposable
{
    private const int MostIterations = 300;

    // An error of this share of the data may have dragged x into another basin.
    private const double DraggingError = 0.1;

    private Workspace? _workspace;
    private (Weighting Weighting, Driver Driver)? _solver;
    private double[] _signal = [.. signal];

    /// <summary>Whether the model has been moved from the caller's x.</summary>
    public bool HasRun => _solver is not null;

    /// <summary>Moves the model to the best fit without the measurements just set aside.</summary>
    public void Run(List<int> setAside)
    {
        (Weighting weighting, Driver driver) = _solver ??= Build();
        weighting.Set(Array.ConvertAll(model.Scales.Span.ToArray(), s => Math.ScaleB(1 / s, -model.Weighting.Exponent)));
        SolveResult refined = driver.Solve(SolveMode.Refine, model.Data, _signal, model.Cancellation);

        double error = Math.Sqrt(setAside.Sum(i => model.Residuals[i] * model.Residuals[i]));
        model.MoveTo(_signal);
        if (error > DraggingError * model.WeightedNorm(model.Values) || refined.Status != SolveStatus.Converged)
        {
            double[] fresh = new double[_signal.Length];
            double misfit = Misfit();
            driver.Solve(SolveMode.Solve, model.Data, fresh, model.Cancellation);
            model.MoveTo(fresh);
            _signal = Misfit() < misfit ? fresh : _signal;
            model.MoveTo(_signal);
        }
    }

    public void Dispose() => _workspace?.Dispose();

    private (Weighting, Driver) Build()
    {
        _workspace = new Workspace(options.Threads);
        var weighting = new Weighting(model.Matrices, _workspace);
        return (weighting, new Driver(model.Matrices, weighting, _workspace, new SolverOptions
        {
            Rank = options.Rank,
            Start = options.Start,
            LinearSolver = options.LinearSolver,
            Seed = options.Seed,
            MaxIterations = MostIterations,
            Domain = options.Domain,
        }));
    }

    // A logarithm, so that points in different units can be compared without overflow.
    private double Misfit() => Math.Log2(model.SumOfSquares(model.Residuals)) + (2.0 * model.ValueExponent);
}
