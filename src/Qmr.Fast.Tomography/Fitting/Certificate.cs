using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Algebra;
using Qmr.Fast.Tomography.Observables;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// Proves how much log-likelihood is left to gain. With G the gradient of the cost at σ, convexity bounds the gain by
/// N·tr G(σ − σ*). The maximum has tr(Wσ*) ≤ 1, so G ⪰ −εW makes that at most N·(ε + tr Gσ). For whole settings W = I,
/// and this is N·(λmax(R) − 1) with R = ΣEᵢnᵢ/(Npᵢ).
/// </summary>
internal sealed class Certificate
{
    // As a share of W's largest eigenvalue: below this no detector sees the direction, and G is zero along it too.
    private const double Unseen = 1e-12;

    private readonly Likelihood _likelihood;
    private readonly OperatorBasis _basis;
    private readonly FactorProducts<double> _products;
    private readonly Spectrum _spectrum;
    private readonly AlignedArray<double> _matrix;
    private readonly AlignedArray<double> _vector;

    // Columns T with TᴴWT = I, and room for GT; empty if W is the identity.
    private readonly AlignedArray<double> _whitening;
    private readonly AlignedArray<double> _image;
    private readonly int _size;
    private double _unit;

    public Certificate(Likelihood likelihood, Workspace workspace, int d)
    {
        Arena arena = workspace.Arena;
        (_likelihood, _basis, _size) = (likelihood, OperatorBasis.Of(workspace, d), d);
        (_products, _spectrum) = (FactorProducts<double>.Of(workspace, d), Spectrum.Of(workspace, d));
        (_matrix, _vector) = (arena.Vector(d * d), arena.Vector(2 * d));
        if (likelihood.Sensitivity.Span.SequenceEqual(_basis.Identity))
        {
            return;
        }

        _basis.Combine(likelihood.Sensitivity, _matrix);
        _spectrum.Decompose(_matrix, d);
        while (_spectrum[_size - 1] <= Unseen * _spectrum[0])
        {
            _size--;
        }

        (_whitening, _image) = (arena.Vector(2 * d * _size), arena.Vector(2 * d * _size));
        for (int k = 0; k < _size; k++)
        {
            Span<double> column = _whitening.Span.Slice(2 * d * k, 2 * d);
            _spectrum.GetVector(k, column);
            Flat.Scale(1 / Math.Sqrt(_spectrum[k]), column);
        }
    }

    /// <summary>The bound at the means whose slopes the likelihood holds.</summary>
    public double Prove(ReadOnlySpan<double> means)
    {
        _basis.Combine(_likelihood.Slopes, _matrix);
        if (_whitening.Length > 0)
        {
            _products.Apply(_matrix, _whitening, _image);
            _products.Inner(_whitening, _image, _matrix);
        }

        _spectrum.Decompose(_matrix, _size);
        _unit = _likelihood.Normaliser(means) / 2;
        return _likelihood.Total * Math.Max(Ascent(0) + (Flat.Dot(_likelihood.Slopes, means) / 2), 0);
    }

    /// <summary>
    /// After <see cref="Prove"/>: ε along the steepest direction, the next steepest and so on, or zero.
    /// </summary>
    public double Ascent(int place) => place < _size ? Math.Max(-_unit * _spectrum[_size - 1 - place], 0) : 0;

    /// <summary>column ← column + length·(that direction).</summary>
    public void AddDirection(int place, double length, Span<double> column)
    {
        _spectrum.GetVector(_size - 1 - place, _vector);
        if (_whitening.Length == 0)
        {
            Flat.AddScaled(length, _vector, column);
        }

        for (int k = 0; k < _whitening.Length / column.Length; k++)
        {
            SplitVector.AddMultiple(
                new(length * _vector[k], length * _vector[_size + k]),
                _whitening.Span.Slice(k * column.Length, column.Length),
                column,
                isComplex: true);
        }
    }
}
