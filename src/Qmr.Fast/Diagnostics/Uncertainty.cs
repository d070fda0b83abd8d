using System.Numerics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>Cov(x) = ς²/4·PGPᵀ for one column, where G is any generalised inverse of KᵀK.</summary>
/// <remarks>
/// P = I − ttᵀ removes the unit phase direction t ∝ jx, so the result does not depend on how the system fixed the
/// phase. Entries that are not determined are left out of t, so that their freedom does not leak into the others.
/// </remarks>
internal sealed class Uncertainty
{
    private readonly LocalModel _model;
    private readonly bool[] _isFree;
    private readonly double[] _turn;
    private readonly double[] _response;
    private readonly double _turnVariance;
    private readonly double _unit;

    // The caller's own coordinates: all but those that stand for linear terms.
    private readonly int[] _shown;

    /// <summary>The model's equations must be factored with the gauge <see cref="Anchor"/>.</summary>
    public Uncertainty(LocalModel model, int[] undetermined, double noise)
    {
        _model = model;
        _isFree = new bool[model.Matrices.Dimension];
        Array.ForEach(undetermined, k => _isFree[k] = true);
        double[] anchor = Anchor(model, undetermined);
        _turn = new double[anchor.Length];
        if (model.Domain.Shape.CanRotate && Flat.Norm(anchor) is > 0 and double norm)
        {
            SplitVector.AddMultiple(Complex.ImaginaryOne / norm, anchor, _turn, model.Matrices.IsComplex);
        }

        int p = model.Matrices.Dimension;
        _shown = [.. Enumerable.Range(0, anchor.Length).Where(j => j % p < p - 1 || model.Matrices.Frame is null)];
        _response = [.. _turn];
        new NormalEquations(model).Solve(_response);
        _turnVariance = Flat.Dot(_turn, _response);
        _unit = Math.ScaleB(noise / 2, model.SignalExponent);
    }

    /// <summary>X without the entries that are not determined: the part that fixes the phase.</summary>
    public static double[] Anchor(LocalModel model, int[] undetermined)
    {
        double[] anchor = model.X.Span.ToArray();
        for (int first = 0; model.Problem.Rank == 1 && first < anchor.Length; first += model.Matrices.Dimension)
        {
            Array.ForEach(undetermined, k => anchor[first + k] = 0);
        }

        return anchor;
    }

    /// <summary>In the caller's units, for each real coordinate.</summary>
    public double[] StandardErrors(double[] inverseDiagonal) => [.. _shown.Select(j =>
        IsFree(j) ? double.PositiveInfinity : _unit * Math.Sqrt(Math.Max(Project(inverseDiagonal[j], j, j), 0)))];

    public double[] Covariance()
    {
        int size = _shown.Length;
        Arena.EnsureFits(8.0 * size * size, "The covariance");
        if ((long)size * size > Array.MaxLength)
        {
            throw new InsufficientMemoryException($"A {size}×{size} covariance is too large for an array.");
        }

        double[] covariance = new double[size * size], column = new double[_turn.Length];
        for (int j = 0; j < size; j++)
        {
            _model.Cancellation.ThrowIfCancellationRequested();
            Array.Clear(column);
            column[_shown[j]] = 1;
            new NormalEquations(_model).Solve(column);
            for (int k = 0; k <= j; k++)
            {
                covariance[(j * size) + k] = covariance[(k * size) + j] = IsFree(_shown[j]) || IsFree(_shown[k])
                    ? (j == k ? double.PositiveInfinity : double.NaN)
                    : _unit * Project(column[_shown[k]], _shown[j], _shown[k]) * _unit;
            }
        }

        return covariance;
    }

    private bool IsFree(int coordinate) => _isFree[coordinate % _isFree.Length];

    private double Project(double entry, int j, int k) =>
        entry - (_turn[j] * _response[k]) - (_response[j] * _turn[k]) + (_turn[j] * _turn[k] * _turnVariance);
}
