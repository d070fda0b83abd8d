using System.Numerics.Tensors;
using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Systems;

/// <summary>A Newton matrix known by its products, over this process's measurements and without the terms' diagonal.</summary>
internal interface INewtonProduct
{
    /// <summary>Whether a product with <see cref="Precision.Coarse"/> terms is cheaper, and less exact.</summary>
    bool HasCoarseForm { get; }

    /// <summary>Takes the terms of later products, and estimates the diagonal of N, S left out.</summary>
    void Prepare(in NewtonTerms terms, Span<double> diagonal);

    /// <summary>product ← Nv</summary>
    void Multiply(ReadOnlySpan<double> v, Span<double> product);
}

/// <summary>Solves the Newton equations by conjugate gradients, preconditioned by the diagonal. N is never formed.</summary>
internal sealed class ConjugateGradientSystem : NewtonSystem, IInexactSolver, IPreconditionedOperator
{
    private const double FullAccuracy = 1e-13;

    // Beyond this many products, a fresh Newton matrix is worth more than a better solve with the old one.
    private const int MostProductsPerStep = 1000;

    // In exact arithmetic a product for each unknown is enough; rounding calls for several.
    private const int ProductsPerUnknown = 10;
    private const int LeastProducts = 20;
    private const int MostProducts = 100_000;

    // A random vector's share along one eigenvector is this far below the typical share only once in a thousand.
    private const double UnlikelyShare = 1e-3;

    // As a share of the level. It keeps an unknown that no measurement sees from swamping the rest.
    private const double LeastDiagonal = 1e-12;

    private readonly INewtonProduct _product;
    private readonly Ranks _ranks;
    private readonly ConjugateGradients _iteration;
    private readonly Rotations _rotations;
    private readonly AlignedArray<double> _diagonal;
    private readonly AlignedArray<double> _preconditioner;
    private NewtonTerms _terms;
    private double _level;
    private double _stiffness;
    private double _damping;
    private double _leastCurvature;

    public ConjugateGradientSystem(INewtonProduct product, SignalShape shape, Workspace workspace)
    {
        (_product, _ranks, Arena arena) = (product, workspace.Ranks, workspace.Arena);
        (_diagonal, _preconditioner) = (arena.Vector(shape.Unknowns), arena.Vector(shape.Unknowns));
        _iteration = new ConjugateGradients(this, shape.Unknowns, arena);
        _rotations = new Rotations(shape, arena);
    }

    public override bool HasCoarseForm => _product.HasCoarseForm;

    public override IInexactSolver Inexact => this;

    /// <summary>The least curvature along the search directions of the last solve.</summary>
    public override double SmallestPivot => _leastCurvature;

    public Func<bool>? ShouldStop { get; set; }

    public bool WasInterrupted { get; private set; }

    public ReadOnlySpan<double> DownwardDirection => _leastCurvature > 0 ? [] : _iteration.Search;

    private int ProductsToConverge =>
        (int)Math.Min(((long)ProductsPerUnknown * _diagonal.Length) + LeastProducts, MostProducts);

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _terms = terms;
        _product.Prepare(terms, _diagonal);
        _level = TensorPrimitives.Sum<double>(_diagonal.Span) / _diagonal.Length;
        _stiffness = 0;
        if (!gauge.IsEmpty && Flat.SquaredNorm(gauge) is > 0 and double squaredNorm)
        {
            // Weighted by the diagonal along X, so that the added curvature lies inside the preconditioned spectrum.
            _rotations.SetPoint(gauge);
            Flat.Multiply(gauge, _diagonal, _preconditioner);
            _stiffness = Flat.Dot(gauge, _preconditioner) / squaredNorm / squaredNorm;
        }

        Flat.AddScaled(1, terms.Diagonal, _diagonal.Span[..terms.Diagonal.Length]);
        return _level;
    }

    /// <remarks>
    /// With S, this solves for a random vector. While all curvatures are positive, the residual's share along an
    /// eigenvector of negative eigenvalue cannot shrink; so a residual far below a typical share rules one out.
    /// </remarks>
    public override bool TryFactor(double damping)
    {
        SetDamping(damping);
        if (!_terms.AddsCombination)
        {
            return damping + _level is > 0 and < double.PositiveInfinity;
        }

        var random = new RandomStream(0, 1);
        Span<double> residual = _iteration.Residual;
        for (int j = 0; j < residual.Length; j++)
        {
            residual[j] = random.NextSigned() / Math.Sqrt(_preconditioner[j]);
        }

        Iterate([], UnlikelyShare / Math.Sqrt(residual.Length), Math.Min(ProductsToConverge, 2 * MostProductsPerStep));
        return _leastCurvature > 0;
    }

    public override void Solve(Span<double> v) => Solve(v, FullAccuracy, ProductsToConverge);

    public double SolveInexactly(Span<double> v, double damping, double forcing)
    {
        SetDamping(damping);
        return Solve(v, forcing, Math.Min(ProductsToConverge, MostProductsPerStep));
    }

    public override void DiscardScratch()
    {
        Arena.Discard(_diagonal);
        Arena.Discard(_preconditioner);
        _iteration.DiscardScratch();
        _rotations.DiscardScratch();
    }

    void ISymmetricOperator.Apply(ReadOnlySpan<double> v, Span<double> product)
    {
        _product.Multiply(v, product);
        _ranks.Sum(product);
        Flat.AddScaled(_damping, v, product);
        if (_terms.Diagonal.Length > 0)
        {
            TensorPrimitives.MultiplyAddEstimate<double>(_terms.Diagonal.Span, v, product, product);
        }

        if (_stiffness > 0)
        {
            _rotations.Stiffen(_stiffness, v, product);
        }
    }

    void IPreconditionedOperator.Precondition(ReadOnlySpan<double> v, Span<double> product) =>
        Flat.Multiply(v, _preconditioner, product);

    private void SetDamping(double damping)
    {
        (_damping, _leastCurvature, WasInterrupted) = (damping + (RelativeShift * _level), _level + damping, false);
        double floor = _damping + (LeastDiagonal * _level);
        TensorPrimitives.Add(_diagonal.Span, floor > 0 ? floor : 1, _preconditioner.Span);
        TensorPrimitives.Reciprocal<double>(_preconditioner.Span, _preconditioner.Span);
    }

    private double Solve(Span<double> v, double tolerance, int mostProducts)
    {
        v.CopyTo(_iteration.Residual);
        v.Clear();
        return Iterate(v, tolerance, mostProducts);
    }

    private double Iterate(Span<double> solution, double tolerance, int mostProducts)
    {
        _iteration.Begin();
        _leastCurvature = _iteration.RelativeResidual == 0 ? _leastCurvature : double.PositiveInfinity;
        for (int products = 0; products < mostProducts && _iteration.RelativeResidual > tolerance; products++)
        {
            if (products > 0 && (WasInterrupted = ShouldStop?.Invoke() ?? false))
            {
                break;
            }

            bool isPositive = _iteration.TryPropose();
            double squaredLength = Flat.SquaredNorm(_iteration.Search);
            _leastCurvature = Math.Min(_leastCurvature, _iteration.Curvature / squaredLength);
            if (!isPositive)
            {
                // The model falls without end this way. Go as far again as so far, and leave the rest to the line search.
                double reach = products == 0 ? _iteration.Unit : Math.Sqrt(Flat.SquaredNorm(solution) / squaredLength);
                Flat.AddScaled(reach, _iteration.Search[..solution.Length], solution);
                return 1;
            }

            _iteration.Advance(solution);
        }

        return _iteration.RelativeResidual;
    }
}
