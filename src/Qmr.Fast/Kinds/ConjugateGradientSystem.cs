using System.Numerics;
using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

/// <summary>Solves the Newton equations by conjugate gradients, preconditioned by the diagonal. N is never formed.</summary>
internal sealed class ConjugateGradientSystem : NewtonSystem
{
    private const double FullAccuracy = 1e-13;

    // Beyond this many products, a fresh Newton matrix is worth more than a better solve with the old one.
    private const int MostProductsPerStep = 1000;

    private readonly NewtonProduct _product;
    private readonly MatrixSet _matrices;
    private readonly Workspace _workspace;
    private readonly AlignedArray<double> _diagonal;
    private readonly AlignedArray<double> _preconditioner;
    private readonly AlignedArray<double> _point;
    private readonly AlignedArray<double> _residual;
    private readonly AlignedArray<double> _search;
    private readonly AlignedArray<double> _image;
    private double _level;
    private double _stiffness;
    private double _damping;
    private double _leastCurvature;
    private bool _mayBeIndefinite;

    public ConjugateGradientSystem(NewtonProduct product, MatrixSet matrices, int rank, Workspace workspace)
    {
        int size = checked(matrices.ColumnLength * rank);
        (_product, _matrices, _workspace) = (product, matrices, workspace);
        Arena arena = workspace.Arena;
        (_diagonal, _preconditioner, _point) = (arena.Vector(size), arena.Vector(size), arena.Vector(size));
        (_residual, _search, _image) = (arena.Vector(size), arena.Vector(size), arena.Vector(size));
    }

    public override bool HasCoarseForm => _product.HasCoarseForm;

    /// <summary>The least curvature along the search directions of the last solve.</summary>
    public override double SmallestPivot => _leastCurvature;

    /// <summary>Asked between products; true cuts the solve short.</summary>
    public Func<bool>? ShouldStop { get; set; }

    /// <summary>Whether <see cref="ShouldStop"/> cut the last solve or test short.</summary>
    public bool WasInterrupted { get; private set; }

    /// <summary>The direction of curvature zero or less that ended the last solve or test; empty if none did.</summary>
    public ReadOnlySpan<double> DownwardDirection => _leastCurvature > 0 ? [] : _search.Span;

    /// <summary>The products with N made so far.</summary>
    public long Products { get; private set; }

    private int ProductsToConverge => (int)Math.Min((10L * _diagonal.Length) + 20, 100_000);

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _product.Prepare(terms, _diagonal);
        _mayBeIndefinite = terms.AddsCombination;
        _level = TensorPrimitives.Sum<double>(_diagonal.Span) / _diagonal.Length;
        gauge.CopyTo(_point);

        // Weighted by the diagonal along X, so that the added curvature lies inside the preconditioned spectrum.
        Flat.Multiply(_point, _diagonal, _image);
        double squaredNorm = gauge.IsEmpty ? 0 : Flat.SquaredNorm(gauge);
        _stiffness = squaredNorm > 0 ? Flat.Dot(_point, _image) / squaredNorm / squaredNorm : 0;
        return _level;
    }

    /// <remarks>
    /// With S, this solves for a random vector. While all curvatures are positive, the residual's share along an
    /// eigenvector of negative eigenvalue cannot shrink; so a residual far below a typical share rules one out.
    /// </remarks>
    public override bool TryFactor(double damping)
    {
        SetDamping(damping);
        if (!_mayBeIndefinite)
        {
            return damping + _level is > 0 and < double.PositiveInfinity;
        }

        new RandomStream(0, 1).FillSigned(_residual);
        TensorPrimitives.Sqrt<double>(_preconditioner.Span, _image.Span);
        TensorPrimitives.Divide<double>(_residual.Span, _image.Span, _residual.Span);
        Iterate([], 1e-3 / Math.Sqrt(_residual.Length), Math.Min(ProductsToConverge, 2 * MostProductsPerStep));
        return _leastCurvature > 0;
    }

    public override void Solve(Span<double> v) => Solve(v, FullAccuracy, ProductsToConverge);

    /// <summary>
    /// Solves until the residual has shrunk by <paramref name="forcing"/>, and returns by how much it did. This needs
    /// no <see cref="TryFactor"/>: if the matrix proves indefinite, the result still has a positive product with v.
    /// </summary>
    public double SolveInexactly(Span<double> v, double damping, double forcing)
    {
        SetDamping(damping);
        return Solve(v, forcing, Math.Min(ProductsToConverge, MostProductsPerStep));
    }

    /// <summary>Frees the memory of a large system until the next <see cref="Form"/>.</summary>
    public void DiscardScratch()
    {
        ReadOnlySpan<AlignedArray<double>> arrays = [_diagonal, _preconditioner, _point, _residual, _search, _image];
        foreach (AlignedArray<double> array in arrays)
        {
            Arena.Discard(array);
        }
    }

    private void SetDamping(double damping)
    {
        (_damping, _leastCurvature, WasInterrupted) = (damping + (RelativeShift * _level), _level + damping, false);

        // The floor keeps an unknown that no measurement sees from swamping the rest.
        double floor = _damping + (1e-12 * _level);
        TensorPrimitives.Add(_diagonal.Span, floor > 0 ? floor : 1, _preconditioner.Span);
        TensorPrimitives.Reciprocal<double>(_preconditioner.Span, _preconditioner.Span);
    }

    private double Solve(Span<double> v, double tolerance, int mostProducts)
    {
        v.CopyTo(_residual);
        v.Clear();
        return Iterate(v, tolerance, mostProducts);
    }

    // Adds the solution for the right-hand side in _residual to a zeroed `solution`, unless that is empty.
    private double Iterate(Span<double> solution, double tolerance, int mostProducts)
    {
        // Search directions near unit size stay inside the range of a single-precision product.
        Flat.Multiply(_residual, _preconditioner, _search);
        double unit = Flat.PowerOfTwo(Flat.Exponent(Flat.LargestMagnitude(_search)));
        Flat.Scale(1 / unit, _search);
        Flat.Scale(1 / unit, _residual);
        double first = Flat.Dot(_residual, _search), energy = first;
        _leastCurvature = first == 0 ? _leastCurvature : double.PositiveInfinity;
        for (int products = 0; products < mostProducts && energy > tolerance * tolerance * first; products++)
        {
            if (products > 0 && (WasInterrupted = ShouldStop?.Invoke() ?? false))
            {
                break;
            }

            Multiply(_search, _image);
            double curvature = Flat.Dot(_search, _image), squaredLength = Flat.SquaredNorm(_search);
            _leastCurvature = Math.Min(_leastCurvature, curvature / squaredLength);
            if (!(curvature > 0))
            {
                // The model falls without end this way. Go as far again as so far, and leave the rest to the line search.
                double reach = products == 0 ? unit : Math.Sqrt(Flat.SquaredNorm(solution) / squaredLength);
                Flat.AddScaled(reach, _search.Span[..solution.Length], solution);
                return 1;
            }

            double step = energy / curvature, previous = energy;
            Flat.AddScaled(step * unit, _search.Span[..solution.Length], solution);
            Flat.AddScaled(-step, _image, _residual);
            Flat.Multiply(_residual, _preconditioner, _image);
            energy = Flat.Dot(_residual, _image);
            TensorPrimitives.MultiplyAddEstimate<double>(_search.Span, energy / previous, _image.Span, _search.Span);
        }

        return first == 0 ? 0 : Math.Sqrt(energy / first);
    }

    private void Multiply(ReadOnlySpan<double> v, Span<double> product)
    {
        Products++;
        _product.Multiply(v, product);
        _workspace.Ranks.Sum(product);
        Flat.AddScaled(_damping, v, product);
        if (_stiffness > 0)
        {
            Stiffen(v, product);
        }
    }

    // Adds curvature along the directions X·K, K skew-Hermitian, which change no measurement.
    private void Stiffen(ReadOnlySpan<double> v, Span<double> product)
    {
        int length = _matrices.ColumnLength, p = _matrices.Dimension;
        bool isComplex = _matrices.IsComplex;
        for (int a = 0; a < v.Length; a += length)
        {
            ReadOnlySpan<double> xa = _point.Span.Slice(a, length), va = v.Slice(a, length);
            if (isComplex)
            {
                double turn = _stiffness * (Flat.Dot(xa[..p], va[p..]) - Flat.Dot(xa[p..], va[..p]));
                Flat.AddScaled(-turn, xa[p..], product.Slice(a, p));
                Flat.AddScaled(turn, xa[..p], product.Slice(a + p, p));
            }

            for (int b = 0; b < a; b += length)
            {
                ReadOnlySpan<double> xb = _point.Span.Slice(b, length), vb = v.Slice(b, length);
                Complex mix = _stiffness * (Gauge.Inner(xb, va, isComplex) - Gauge.Inner(vb, xa, isComplex));
                Gauge.AddMultiple(mix, xb, product.Slice(a, length), isComplex);
                Gauge.AddMultiple(-Complex.Conjugate(mix), xa, product.Slice(b, length), isComplex);
            }
        }
    }
}
