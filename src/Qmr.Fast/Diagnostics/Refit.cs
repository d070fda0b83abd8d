using System.Numerics;
using System.Runtime.InteropServices;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Least squares on the measurements that the model has not set aside. It has a solver of its own, built when first
/// needed, so that the caller's weights and observer are left alone.
/// </summary>
internal sealed class Refit(Measurements measurements, SolverOptions options, LocalModel model, double[] signal)
    : IDisposable
{
    private const int MostIterations = 300;

    private QmrSolver? _solver;
    private double[] _signal = [.. signal];

    /// <summary>Whether the model has been moved from the caller's x.</summary>
    public bool HasRun => _solver is not null;

    /// <summary>Moves the model to the best fit without the measurements just set aside.</summary>
    public void Run(List<int> setAside)
    {
        _solver ??= new QmrSolver(measurements, new SolverOptions
        {
            Rank = options.Rank,
            Start = options.Start,
            LinearSolver = options.LinearSolver,
            Threads = options.Threads,
            Seed = options.Seed,
            MaxIterations = MostIterations,
        });
        double[] sigma = Array.ConvertAll(model.Scales.Span.ToArray(), s => Math.ScaleB(1 / s, -model.Weighting.Exponent));
        _solver.SetStandardDeviations(sigma);
        SolveResult refined = Solve(_signal, fromScratch: false);

        // An error as large as the data may have dragged x into another basin.
        double error = Math.Sqrt(setAside.Sum(i => model.Residuals[i] * model.Residuals[i]));
        model.MoveTo(_signal);
        if (error > 0.1 * model.WeightedNorm(model.Values) || refined.Status != SolveStatus.Converged)
        {
            double[] fresh = new double[_signal.Length];
            double misfit = Misfit();
            Solve(fresh, fromScratch: true);
            model.MoveTo(fresh);
            _signal = Misfit() < misfit ? fresh : _signal;
            model.MoveTo(_signal);
        }
    }

    public void Dispose() => _solver?.Dispose();

    // A logarithm, so that points in different units can be compared without overflow.
    private double Misfit() => Math.Log2(model.SumOfSquares(model.Residuals)) + (2.0 * model.ValueExponent);

    private SolveResult Solve(Span<double> x, bool fromScratch)
    {
        CancellationToken token = model.Cancellation;
        if (!model.Matrices.IsComplex)
        {
            return fromScratch ? _solver!.Solve(model.Data, x, token) : _solver!.Refine(model.Data, x, token);
        }

        Span<Complex> entries = MemoryMarshal.Cast<double, Complex>(x);
        return fromScratch ? _solver!.Solve(model.Data, entries, token) : _solver!.Refine(model.Data, entries, token);
    }
}
