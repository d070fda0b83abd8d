using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>Puts the iterate on a starting point, evaluated and scaled to fit b. Pauses for passes as a method does.</summary>
internal sealed class Starter(Iterate iterate, Arena arena) : ISymmetricOperator
{
    private const int MostLanczosSteps = 40;

    // The eigenvector is itself only a rough estimate of x.
    private const double EigenvectorTolerance = 0.02;

    // A unit vector with values far below 1/p lies where no measurement looks, and scaling it to fit b would inflate it.
    private const double LeastVisibleValue = 1e-5;

    private readonly Problem _problem = iterate.Problem;
    private readonly int _length = iterate.Problem.Matrices.ColumnLength;
    private readonly Lanczos _lanczos = new(arena, iterate.Problem.Matrices.ColumnLength, MostLanczosSteps);
    private readonly AlignedArray<double> _weights = iterate.Scratch.First;
    private readonly StartScale _scale = new(iterate.Problem, iterate.Scratch);
    private readonly AlignedArray<double> _eigenvalues = arena.Vector(iterate.Problem.Rank);
    private RandomStream _random;
    private StartKind _kind;
    private Precision _precision;
    private Stage _stage;
    private int _lanczosSteps;
    private int _found;

    private enum Stage
    {
        Begun,
        Combined,
        Evaluated,
    }

    /// <param name="kind">Which start. <see cref="StartKind.Auto"/> takes the better of spectral and flat.</param>
    /// <param name="precision">Of the final evaluation.</param>
    /// <param name="random">The source of random choices.</param>
    /// <param name="lanczosSteps">A few steps from a random vector leave a random mixture of the top eigenvectors.</param>
    public void Begin(StartKind kind, Precision precision, RandomStream random, int lanczosSteps = MostLanczosSteps) =>
        (_kind, _precision, _random, _lanczosSteps, _stage) = (kind, precision, random, lanczosSteps, Stage.Begun);

    public bool Resume()
    {
        switch (_stage)
        {
            case Stage.Begun when _kind is StartKind.Auto or StartKind.Spectral:
                SpectralWeights.Compute(_problem, _weights);
                int exponent = Flat.Exponent(_problem.Ranks.Max(Flat.LargestMagnitude(_weights)));
                Flat.ScaleByPowerOfTwo(-exponent, _weights, _weights);
                iterate.Jacobian.Request = Pass.Combine(_weights, Precision.Coarse);
                _stage = Stage.Combined;
                return true;
            case Stage.Begun when _kind == StartKind.Flat:
                return EvaluateFlat();
            case Stage.Begun:
                _random.FillSigned(iterate.X);
                return Evaluate();
            case Stage.Combined:
                FindEigenvectors();
                return Evaluate();
            default:
                return ChooseAndScale();
        }
    }

    void ISymmetricOperator.Apply(ReadOnlySpan<double> v, Span<double> product)
    {
        iterate.Jacobian.EstimateCombination(v, product);
        _problem.Ranks.Sum(product);
        Deflate(product);
    }

    private bool Evaluate()
    {
        _stage = Stage.Evaluated;
        return iterate.RequestEvaluation(_precision);
    }

    private bool EvaluateFlat()
    {
        // Further columns must not be zero, where their gradient is zero too.
        Span<double> x = iterate.X;
        _random.FillSigned(x[_length..]);
        Flat.Scale(0.1, x[_length..]);
        x[.._length].Clear();
        x[.._problem.Matrices.Dimension].Fill(1);
        _kind = StartKind.Flat;
        return Evaluate();
    }

    private void FindEigenvectors()
    {
        for (_found = 0; _found < _problem.Rank; _found++)
        {
            Span<double> v = Column(_found);
            _random.FillSigned(v);
            Deflate(v);

            // In few dimensions a random vector is already part of the way there.
            int steps = Math.Min(_lanczosSteps, 3 + (_length / 4));
            _eigenvalues[_found] = _lanczos.FindTop(this, v, steps, EigenvectorTolerance);
            if (_found > 0)
            {
                Deflate(v);
                Flat.Scale(1 / Math.Max(Flat.Norm(v), Flat.Epsilon), v);
            }
        }

        for (int k = 1; k < _problem.Rank; k++)
        {
            double share = _eigenvalues[0] > 0 ? _eigenvalues[k] / _eigenvalues[0] : 1;
            Flat.Scale(Math.Sqrt(Math.Clamp(share, 0.02, 1)), Column(k));
        }
    }

    private void Deflate(Span<double> v)
    {
        for (int k = 0; k < _found; k++)
        {
            Gauge.RemoveComponent(Column(k), v, _problem.Matrices.IsComplex);
        }
    }

    private Span<double> Column(int k) => iterate.X.Span.Slice(k * _length, _length);

    private bool ChooseAndScale()
    {
        (double multiple, double explained) = _scale.Fit(iterate.Values);
        bool isHidden = _scale.LargestValue * _length < LeastVisibleValue;
        bool mayBeFlat = _kind == StartKind.Auto && _problem.Rank == 1;
        if (mayBeFlat && _scale.Fit(_problem.Matrices.FlatValues).Explained > 1.00001 * explained)
        {
            return EvaluateFlat();
        }

        if (isHidden && _kind is StartKind.Auto or StartKind.Spectral)
        {
            _random.FillSigned(iterate.X);
            _kind = StartKind.Random;
            return Evaluate();
        }

        // A candidate that no measurement sees is no better than 0, from where the curvature leads on if anything does.
        iterate.Scale(!double.IsFinite(multiple) ? 0 : multiple is > 1e-30 and < 1e30 ? Math.Sqrt(multiple) : 1);
        return false;
    }
}
