using System.Numerics;
using Qmr.Fast;

namespace Qmr.Benchmarks.Problems;

/// <summary>A solver set up to solve one instance from scratch, again and again.</summary>
internal sealed class Solving : IDisposable
{
    private readonly Instance _instance;
    private readonly QmrSolver _solver;
    private readonly double[]? _real;
    private readonly Complex[] _complex;

    public Solving(
        Instance instance, int threads = 1, SolverMethod method = SolverMethod.Auto, Measurements? measurements = null)
    {
        _instance = instance;
        _solver = new QmrSolver(measurements ?? instance.Measurements, new() { Threads = threads, Method = method });
        _complex = new Complex[instance.Answer.Length];
        _real = instance.Measurements.Field == Field.Real ? new double[_complex.Length] : null;
        if (instance.Sigma is { } sigma)
        {
            _solver.SetStandardDeviations(sigma);
        }
    }

    /// <summary>The last answer.</summary>
    public Complex[] X => _real is null ? _complex : Array.ConvertAll(_real, value => (Complex)value);

    /// <summary>The time of a wrong answer is worth nothing, so it ends the run.</summary>
    public static void RequireAccurate(double error)
    {
        if (!(error <= Instance.Accuracy))
        {
            throw new InvalidOperationException($"A timed solve ended with relative error {error:0.0e0}.");
        }
    }

    public void Run() => _ = _real is null ? _solver.Solve(_instance.B, _complex) : _solver.Solve(_instance.B, _real);

    public void Verify() => RequireAccurate(Signal.RelativeError(_instance.Answer, X));

    public void Dispose() => _solver.Dispose();
}
