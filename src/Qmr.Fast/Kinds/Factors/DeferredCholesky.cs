using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>
/// Puts off the Gram matrix, which costs far more than a pass over factors. A coarse Gauss-Newton system is first tried
/// by conjugate gradients, preconditioned by the last factorisation if there is one, to a relative residual as small as
/// the relative step, which keeps the convergence quadratic. It is formed and factored only when that would cost more.
/// </summary>
internal sealed class DeferredCholesky(
    FactorJacobian jacobian, NewtonSystem direct, Workspace workspace, int count, int size) : NewtonSystem
{
    /// <summary>With fewer unknowns the Gram matrix costs only a few products.</summary>
    public const int LeastSize = 128;

    private const double LoosestResidual = 0.05;
    private const double TightestResidual = 1e-6;

    // Near the end a factorisation is needed anyway: its pivots tell how far the answer can be trusted.
    private const double ShortestWithoutFactor = 0.01;

    private readonly CoarseRows _rows = new(workspace, count, size);
    private readonly AlignedArray<double> _point = workspace.Arena.Vector(size);
    private readonly AlignedArray<double> _solution = workspace.Arena.Vector(size);
    private readonly AlignedArray<double> _residual = workspace.Arena.Vector(size);
    private readonly AlignedArray<double> _search = workspace.Arena.Vector(size);
    private readonly AlignedArray<double> _image = workspace.Arena.Vector(size);
    private NewtonTerms _terms;
    private double _level;
    private double _damping;
    private bool _isDeferred;
    private bool _hasFactor;
    private bool _hasGivenUp;

    public override bool HasCoarseForm => true;

    public override double SmallestPivot => _hasFactor ? direct.SmallestPivot : _level;

    /// <summary>Forgets the earlier systems, so that one descent cannot affect the next.</summary>
    public void Reset() => (_hasFactor, _hasGivenUp) = (false, false);

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _isDeferred = !_hasGivenUp && terms.Precision == Precision.Coarse && !terms.AddsCombination && !gauge.IsEmpty;
        if (!_isDeferred)
        {
            _hasGivenUp = true;
            return _level = direct.Form(terms, gauge);
        }

        _terms = terms;
        gauge.CopyTo(_point);
        jacobian.WriteRows(terms.RowScales, _rows.Matrix);
        return _level = terms.Factor * _rows.SquaredNorm() / size;
    }

    public override bool TryFactor(double damping)
    {
        _damping = damping;
        return _isDeferred || (_hasFactor = direct.TryFactor(damping));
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
            direct.Solve(v);
        }
        else
        {
            v.Fill(double.NaN);
        }
    }

    // The matrix was reported as definite, so if rounding says otherwise the remedies fall to this class.
    private void Factor()
    {
        direct.Form(_terms, _point);
        if (!(_hasFactor = direct.TryFactor(_damping)))
        {
            _hasGivenUp = true;
            double level = direct.Form(_terms with { Precision = Precision.Exact }, _point);
            for (double lift = 1e-15; !_hasFactor && lift < 10; lift *= 10)
            {
                _hasFactor = direct.TryFactor(_damping + (lift * level));
            }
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
        double tolerance = Math.Clamp(Math.Max(0.3 * step, 10 * Flat.Epsilon / step), TightestResidual, LoosestResidual);
        v.CopyTo(_residual);
        _solution.Span.Clear();
        _search.Span.Clear();

        // A Gram matrix takes about as long as size/8 products that stay in the cache.
        int budget = Math.Min(size / 10, 40);
        double lastEnergy = 1;
        for (int spent = 1; spent <= budget; spent++)
        {
            _residual.Span.CopyTo(_image);
            if (_hasFactor)
            {
                direct.Solve(_image);
            }

            double energy = Flat.Dot(_residual, _image);
            Flat.Scale(energy / lastEnergy, _search);
            Flat.AddScaled(1, _image, _search);
            lastEnergy = energy;

            _rows.MultiplyGram(_terms.Factor, _search, _image);
            Flat.AddScaled(_damping, _search, _image);
            double length = energy / Flat.Dot(_search, _image);
            Flat.AddScaled(length, _search, _solution);
            Flat.AddScaled(-length, _image, _residual);

            // Gives up early when well behind the pace that the budget needs.
            double left = Flat.Norm(_residual) / norm;
            if (left <= tolerance || !(length > 0 && left <= 3 * Math.Pow(tolerance, (double)spent / budget)))
            {
                return left <= tolerance;
            }
        }

        return false;
    }
}
