using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds;

/// <summary>A Jacobian that can write its rows out as floats.</summary>
internal interface ICoarseRowSource
{
    /// <summary>rows ← diag(rowScales)·J</summary>
    void WriteRows(AlignedArray<double> rowScales, in ColumnMatrix<float> rows);
}

/// <summary>
/// Puts off the Gram matrix, which costs far more than a product with J. A coarse Gauss-Newton system is first tried
/// by conjugate gradients, preconditioned by the last factorisation if there is one, to a relative residual as small as
/// the relative step, which keeps the convergence quadratic. It is formed and factored only when that would cost more.
/// </summary>
internal sealed class DeferredCholesky : NewtonSystem, IPreconditionedOperator
{
    /// <summary>With fewer unknowns the Gram matrix costs only a few products.</summary>
    public const int LeastSize = 128;

    private const double LoosestResidual = 0.05;
    private const double TightestResidual = 1e-6;

    // Near the end a factorisation is needed anyway: its pivots tell how far the answer can be trusted.
    private const double ShortestWithoutFactor = 0.01;

    // The residual must stay this far below the step, and this far above the gradient's rounding.
    private const double ShareOfStep = 0.3;
    private const double RoundingMargin = 10;

    // A Gram matrix takes about as long as a product for every eight unknowns, while those stay in the cache.
    private const int UnknownsPerProduct = 10;
    private const int MostProducts = 40;

    // The iteration gives up early when this far behind the pace that its budget needs.
    private const double LargestLag = 3;

    private readonly ICoarseRowSource _jacobian;
    private readonly NewtonSystem _direct;
    private readonly CoarseRows _rows;
    private readonly ConjugateGradients _iteration;
    private readonly AlignedArray<double> _point;
    private readonly AlignedArray<double> _solution;
    private NewtonTerms _terms;
    private double _level;
    private double _damping;
    private bool _isDeferred;
    private bool _hasFactor;
    private bool _hasGivenUp;

    public DeferredCholesky(ICoarseRowSource jacobian, NewtonSystem direct, Workspace workspace, int count, int size)
    {
        (_jacobian, _direct, _rows) = (jacobian, direct, new CoarseRows(workspace, count, size));
        (_point, _solution) = (workspace.Arena.Vector(size), workspace.Arena.Vector(size));
        _iteration = new ConjugateGradients(this, size, workspace.Arena);
    }

    public override bool HasCoarseForm => true;

    public override double SmallestPivot => _hasFactor ? _direct.SmallestPivot : _level;

    /// <summary>Forgets the earlier systems, so that one descent cannot affect the next.</summary>
    public void Reset() => (_hasFactor, _hasGivenUp) = (false, false);

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _isDeferred = !_hasGivenUp && !gauge.IsEmpty
            && terms is { Precision: Precision.Coarse, AddsCombination: false, Diagonal.Length: 0 };
        if (!_isDeferred)
        {
            _hasGivenUp = true;
            return _level = _direct.Form(terms, gauge);
        }

        _terms = terms;
        gauge.CopyTo(_point);
        _jacobian.WriteRows(terms.RowScales, _rows.Matrix);
        return _level = terms.Factor * _rows.SquaredNorm() / _point.Length;
    }

    public override bool TryFactor(double damping)
    {
        _damping = damping;
        return _isDeferred || (_hasFactor = _direct.TryFactor(damping));
    }

    public override void Solve(Span<double> v)
    {
        if (_isDeferred && TryIterate(v))
        {
            _solution.Span.CopyTo(v);
            return;
        }

        if (_isDeferred)
        {
            (_isDeferred, _hasGivenUp) = (false, _hasFactor);
            Factor();
        }

        if (_hasFactor)
        {
            _direct.Solve(v);
        }
        else
        {
            v.Fill(double.NaN);
        }
    }

    void ISymmetricOperator.Apply(ReadOnlySpan<double> v, Span<double> product)
    {
        _rows.MultiplyGram(_terms.Factor, v, product);
        Flat.AddScaled(_damping, v, product);
    }

    void IPreconditionedOperator.Precondition(ReadOnlySpan<double> v, Span<double> product)
    {
        v.CopyTo(product);
        if (_hasFactor)
        {
            _direct.Solve(product);
        }
    }

    // The matrix was reported as definite, so if rounding says otherwise the remedies fall to this class.
    private void Factor()
    {
        _direct.Form(_terms, _point);
        if (!(_hasFactor = _direct.TryFactor(_damping)))
        {
            _hasGivenUp = true;
            double level = _direct.Form(_terms with { Precision = Precision.Exact }, _point);
            _hasFactor = _direct.TryFactorSemidefinite(_damping, level);
        }
    }

    private bool TryIterate(ReadOnlySpan<double> v)
    {
        double norm = Flat.Norm(v), step = norm / (_level * Flat.Norm(_point));
        if (!(step > (_hasFactor ? 0 : ShortestWithoutFactor)))
        {
            return false;
        }

        // v is a gradient, and its rounding errors along the rotations of X can never be solved for.
        double wanted = Math.Max(ShareOfStep * step, RoundingMargin * Flat.Epsilon / step);
        double tolerance = Math.Clamp(wanted, TightestResidual, LoosestResidual);
        v.CopyTo(_iteration.Residual);
        _solution.Span.Clear();
        _iteration.Begin();

        int budget = Math.Min(v.Length / UnknownsPerProduct, MostProducts);
        for (int spent = 1; spent <= budget && _iteration.TryPropose(); spent++)
        {
            _iteration.Advance(_solution);
            double left = _iteration.Unit * Flat.Norm(_iteration.Residual) / norm;
            if (left <= tolerance || !(left <= LargestLag * Math.Pow(tolerance, (double)spent / budget)))
            {
                return left <= tolerance;
            }
        }

        return false;
    }
}
