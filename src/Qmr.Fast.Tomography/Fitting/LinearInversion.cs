using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Outcomes;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// The means that fit the counts in least squares, whether or not they are those of a state, and the means that the
/// measurements leave open. For whole Pauli settings the normal equations are diagonal.
/// </summary>
internal sealed class LinearInversion : IPreconditionedOperator
{
    // A start need not be exact.
    private const double StartResidual = 1e-8;
    private const int StartSteps = 60;

    // A probe comes back to within the residual times the root of the condition number, unless some of it is unseen.
    private const double ProbeResidual = 1e-12;
    private const double UnseenPart = 1e-5;
    private const int ProbeSteps = 20_000;

    // As a share of the largest diagonal entry: the square of what single-precision operators leave of a zero.
    private const double Unmeasured = 1e-13;

    private readonly CountModel _model;
    private readonly OutcomeMap _map;
    private readonly double[] _scratch;
    private readonly AlignedArray<double> _inverseDiagonal;
    private readonly ConjugateGradients? _iteration;

    public LinearInversion(CountModel model, OutcomeMap map, Arena arena, double[] scratch)
    {
        int count = model.Outcomes.Dimension * model.Outcomes.Dimension;
        (_model, _map, _scratch, _inverseDiagonal) = (model, map, scratch, arena.Vector(count));
        _iteration = model.Outcomes.IsPauli && model.Settings is not null ? null : new(this, count, arena);
        map.CombineSquares(model.Exposures, _inverseDiagonal);
        double least = _iteration is null ? 0 : Unmeasured * Flat.LargestMagnitude(_inverseDiagonal);
        foreach (ref double entry in _inverseDiagonal.Span)
        {
            entry = entry > least ? 1 / entry : 0;
        }
    }

    /// <summary>Writes the means, up to a common factor.</summary>
    public void Invert(ReadOnlySpan<double> counts, Span<double> means)
    {
        if (_model.Accidentals is { } accidentals)
        {
            Flat.Subtract(counts, accidentals, _scratch);
            counts = _scratch;
        }

        if (_iteration is null)
        {
            _map.Combine(counts, means);
            Precondition(means, means);
            return;
        }

        _map.Combine(counts, _iteration.Residual);
        Solve(means, StartResidual, StartSteps);
    }

    /// <summary>The operators of the basis whose means no amount of counting would determine.</summary>
    public int[] FindUndetermined()
    {
        double[] probe = new double[_inverseDiagonal.Length], found = new double[probe.Length];
        if (_iteration is not null)
        {
            new RandomStream(0, 0).FillSigned(probe);
            Apply(probe, _iteration.Residual);
            Solve(found, ProbeResidual, ProbeSteps);
        }

        return [.. Enumerable.Range(0, probe.Length)
            .Where(k => _inverseDiagonal[k] == 0 || Math.Abs(probe[k] - found[k]) > UnseenPart)];
    }

    public void Apply(ReadOnlySpan<double> v, Span<double> product)
    {
        _map.Predict(v, _scratch);
        Flat.Multiply(_scratch, _model.Exposures, _scratch);
        _map.Combine(_scratch, product);
    }

    public void Precondition(ReadOnlySpan<double> v, Span<double> product) =>
        Flat.Multiply(v, _inverseDiagonal, product);

    private void Solve(Span<double> solution, double residual, int steps)
    {
        solution.Clear();
        _iteration!.Begin();
        for (int step = 0; step < steps && _iteration.RelativeResidual > residual && _iteration.TryPropose(); step++)
        {
            _iteration.Advance(solution);
        }
    }
}
