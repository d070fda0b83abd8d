using System.Numerics.Tensors;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>A symmetric matrix, and an approximation of its inverse, both known by their products.</summary>
internal interface IPreconditionedOperator : ISymmetricOperator
{
    void Precondition(ReadOnlySpan<double> v, Span<double> product);
}

/// <summary>
/// Preconditioned conjugate gradients, a step at a time so that the caller decides when to stop: fill
/// <see cref="Residual"/>, <see cref="Begin"/>, then <see cref="TryPropose"/> and <see cref="Advance"/> in turn.
/// </summary>
internal sealed class ConjugateGradients(IPreconditionedOperator matrix, int size, Arena arena)
{
    private readonly AlignedArray<double> _search = arena.Vector(size);
    private readonly AlignedArray<double> _image = arena.Vector(size);
    private double _firstEnergy;
    private double _energy;
    private double _step;
    private bool _hasSearch;

    /// <summary>The right-hand side, and after <see cref="Begin"/> what is left of it, over <see cref="Unit"/>.</summary>
    public AlignedArray<double> Residual { get; } = arena.Vector(size);

    /// <summary>The power of two that keeps the search directions inside the range of a single-precision product.</summary>
    public double Unit { get; private set; }

    /// <summary>The direction last proposed.</summary>
    public ReadOnlySpan<double> Search => _search;

    /// <summary>The curvature along it, times its squared length.</summary>
    public double Curvature { get; private set; }

    /// <summary>How much the proposed step would lower vᵀNv − 2vᵀ·(right-hand side).</summary>
    public double Gain => _step * _energy * Unit * Unit;

    /// <summary>The residual's norm as a share of the right-hand side's, both in the preconditioner's metric.</summary>
    public double RelativeResidual
    {
        get
        {
            FindSearch();
            return _firstEnergy == 0 ? 0 : Math.Sqrt(_energy / _firstEnergy);
        }
    }

    public void Begin()
    {
        matrix.Precondition(Residual, _search);
        Unit = Flat.PowerOfTwo(Flat.Exponent(Flat.LargestMagnitude(_search)));
        Flat.Scale(1 / Unit, _search);
        Flat.Scale(1 / Unit, Residual);
        _energy = _firstEnergy = Flat.Dot(Residual, _search);
        _hasSearch = true;
    }

    /// <summary>Makes one product. False if the matrix is not positive along the search direction.</summary>
    public bool TryPropose()
    {
        FindSearch();
        matrix.Apply(_search, _image);
        Curvature = Flat.Dot(_search, _image);
        _step = _energy / Curvature;
        return Curvature > 0;
    }

    /// <summary>Takes the proposed step. The solution starts at zero; it may be empty if only curvatures are wanted.</summary>
    public void Advance(Span<double> solution)
    {
        Flat.AddScaled(_step * Unit, Search[..solution.Length], solution);
        Flat.AddScaled(-_step, _image, Residual);
        _hasSearch = false;
    }

    /// <summary>Frees the memory of a large system until the next solve.</summary>
    public void DiscardScratch()
    {
        Arena.Discard(Residual);
        Arena.Discard(_search);
        Arena.Discard(_image);
    }

    // Put off until it is needed, as the preconditioner may cost as much as a product.
    private void FindSearch()
    {
        if (!_hasSearch)
        {
            double previous = _energy;
            matrix.Precondition(Residual, _image);
            _energy = Flat.Dot(Residual, _image);
            TensorPrimitives.MultiplyAddEstimate<double>(_search.Span, _energy / previous, _image.Span, _search.Span);
            _hasSearch = true;
        }
    }
}
