using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;
using Qmr.Fast.Tomography.Observables;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// The core's solver with this package's kind, objective and method. It fits any counts of one model.
/// </summary>
internal sealed class StateFitter : IDisposable
{
    // Badly conditioned projectors take some thousands of steps; this only ends a descent that goes nowhere.
    private const int DefaultIterations = 100_000;

    private readonly Measurements _observables;
    private readonly QmrSolver _solver;
    private readonly AlignedArray<double> _inverted;
    private readonly AlignedArray<Complex> _signal;
    private readonly AlignedArray<double> _factor;
    private readonly double[] _scratch;
    private Likelihood _likelihood = null!;
    private LikelihoodAscent _ascent = null!;

    public StateFitter(CountModel model, TomographyOptions options)
    {
        int d = Dimension = model.Outcomes.Dimension;
        _scratch = GC.AllocateUninitializedArray<double>(model.Outcomes.Count);
        _observables = new Measurements(new ObservableSet(d));
        _solver = new QmrSolver(_observables, new SolverOptions
        {
            Rank = d,
            Threads = options.Threads,
            TimeLimit = options.TimeLimit,
            MaxIterations = options.MaxIterations ?? DefaultIterations,
            Domain = (shape, _) => new OrthogonalColumns(shape),
            Objective = (problem, _) => _likelihood = new Likelihood(problem, model, _scratch),
            Algorithm = (iterate, progress) =>
            {
                Workspace = iterate.Problem.Workspace;
                return _ascent = new LikelihoodAscent(iterate, progress, options);
            },
        });
        Arena arena = Workspace.Arena;
        Inversion = new LinearInversion(model, _likelihood.Map, arena, _scratch);
        (_inverted, _signal, _factor) = (arena.Vector(d * d), arena.Array<Complex>(d * d), arena.Vector(2 * d * d));
    }

    public int Dimension { get; }

    /// <summary>The solver's memory and threads, which are free between fits.</summary>
    public Workspace Workspace { get; private set; } = null!;

    public LinearInversion Inversion { get; }

    /// <inheritdoc cref="LikelihoodAscent.Bound"/>
    public double Bound => _ascent.Bound;

    /// <summary>
    /// X with ρ = XXᴴ of unit trace. Its columns are orthogonal, longest first, and any zeros are left off.
    /// </summary>
    public ReadOnlySpan<double> Factor => _factor.Span[..(2 * Dimension * _ascent.Rank)];

    /// <summary>Allocates nothing. The counts must stay as they are until the last use of the answer.</summary>
    public SolveResult Fit(ReadOnlyMemory<double> counts, CancellationToken cancellation)
    {
        _likelihood.Load(counts);
        Inversion.Invert(counts.Span, _inverted);
        SolveResult result = _solver.Solve(_inverted, _signal.Span, cancellation);
        Coordinates.FromSignal(MemoryMarshal.Cast<Complex, double>(_signal.Span), _factor, Dimension, isComplex: true);
        Flat.Scale(1 / Flat.Norm(_factor), _factor);
        return result;
    }

    /// <summary>The mean counts of the last answer, in an array that the next use of this fitter overwrites.</summary>
    public double[] Expect()
    {
        _likelihood.Expect(_ascent.Means, _scratch);
        return _scratch;
    }

    /// <summary>The same for the state YYᴴ, at the rate that these counts imply.</summary>
    public double[] Expect(ReadOnlyMemory<double> counts, ReadOnlySpan<double> y)
    {
        Span<double> folded = _factor.Span[..(Dimension * Dimension)];
        FactorProducts<double>.Of(Workspace, Dimension).Outer(y, y, folded);
        OperatorBasis.Of(Workspace, Dimension).Measure(folded, _inverted);
        _likelihood.Load(counts);
        Flat.Scale(_likelihood.SignalShare / Flat.Dot(_likelihood.Sensitivity, _inverted), _inverted);
        _likelihood.Expect(_inverted, _scratch);
        return _scratch;
    }

    public void Dispose()
    {
        _solver.Dispose();
        _observables.Dispose();
    }

    // The method leaves the columns orthogonal, and the core's rotations of pairs would take longer than the fit.
    private sealed class OrthogonalColumns(SignalShape shape) : Domain(shape)
    {
        public override void MakeCanonical(Span<double> x)
        {
        }
    }
}
