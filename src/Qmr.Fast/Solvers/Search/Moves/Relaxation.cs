using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>
/// A few rough Gauss-Newton steps on f + μ‖X‖²/2, in the search's units, for an X of any rank. Moves follow paths and
/// compare candidates with it; only the point that they end at is given a true descent.
/// </summary>
internal sealed class Relaxation
{
    // Far from a minimum the damping must stay: it is eased after a step of over this share, and otherwise raised.
    private const double GoodStep = 0.6;
    private const double FirstTheta = 0.1;
    private const double LargestTheta = 2;
    private const double ThetaFactor = 4;

    // A rough step needs only a rough solve, and a fit this good needs no more rough steps.
    private const double Forcing = 0.1;
    private const int MostProducts = 40;
    private const double CloseFit = 1e-10;

    private readonly Surroundings _around;
    private readonly Iterate _iterate;
    private readonly Jacobian _jacobian;
    private readonly Domain _domain;
    private readonly AlignedArray<double> _direction;
    private readonly AlignedArray<double> _ridge;
    private readonly AlignedArray<double> _diagonal;
    private readonly Func<bool> _hasSolvedEnough;
    private int _products;

    public Relaxation(Surroundings around, Jacobian jacobian, Domain domain)
    {
        (_around, _iterate, _jacobian, _domain) = (around, around.Iterate, jacobian, domain);
        _hasSolvedEnough = () => ++_products >= MostProducts || around.IsOutOfTime();
        int unknowns = domain.Shape.Unknowns;
        (X, _direction) = (around.Arena.Vector(unknowns), around.Arena.Vector(unknowns));
        (_ridge, _diagonal) = (around.Arena.Vector(unknowns), around.Arena.Vector(unknowns));
    }

    public AlignedArray<double> X { get; }

    private Objective Objective => _iterate.Objective;

    /// <summary>Takes X as written, and returns its cost.</summary>
    public double Evaluate()
    {
        _domain.Project(X);
        _jacobian.Run(Pass.Evaluate(X, _iterate.Values, Precision.Coarse));
        return Objective.Evaluate(_iterate.Values);
    }

    /// <summary>Takes the multiple of X that fits b best.</summary>
    public void EvaluateScaled()
    {
        _jacobian.Run(Pass.Evaluate(X, _iterate.Values, Precision.Coarse));
        double multiple = _around.Scale.Fit(_iterate.Values).Multiple;
        Flat.Scale(multiple is > 0 and < double.PositiveInfinity ? Math.Sqrt(multiple) : 1, X);
        Evaluate();
    }

    /// <summary>Descends from the X last evaluated, and returns the cost without the penalty.</summary>
    /// <param name="steps">The most to take.</param>
    /// <param name="tolerance">Stops once a step gains less than this share.</param>
    /// <param name="penalty">μ</param>
    /// <param name="firstPenalised">The first coordinate that it applies to.</param>
    public double Descend(int steps, double tolerance, double penalty = 0, int firstPenalised = 0)
    {
        for (int j = 0; j < _ridge.Length; j++)
        {
            _ridge[j] = j < firstPenalised ? 0 : penalty * _around.Units.Metric(j);
        }

        double theta = FirstTheta, cost = Objective.Evaluate(_iterate.Values);
        for (int step = 0; step < steps && cost > CloseFit * Objective.CostAtZero && !_around.IsOutOfTime(); step++)
        {
            if (!TryFindDirection(theta))
            {
                break;
            }

            (Quartic line, double penalties) = Probe();
            double t = line.Minimiser(), gain = -line.Change(t), before = cost + penalties;
            if (!(gain > 0))
            {
                break;
            }

            cost = Move(t);
            theta = t > GoodStep ? theta / ThetaFactor : Math.Min(theta * ThetaFactor, LargestTheta);
            if (gain < tolerance * before)
            {
                break;
            }
        }

        return cost;
    }

    private bool TryFindDirection(double theta)
    {
        Span<double> d = _direction;
        _jacobian.MultiplyTransposed(Objective.Slopes, d);
        _iterate.Problem.Ranks.Sum(d);
        for (int j = 0; j < d.Length; j++)
        {
            d[j] += _ridge[j] * X[j];
        }

        _domain.ChooseFreeDirections(X, d);
        double squares = 0;
        for (int j = 0; j < d.Length; j++)
        {
            squares += d[j] * d[j] / _around.Units.Metric(j);
        }

        double damping = theta * Math.Sqrt(squares / _around.Units.SquaredNorm(X));
        for (int j = 0; j < d.Length; j++)
        {
            _diagonal[j] = _ridge[j] + (damping * _around.Units.Metric(j))
                + (j < _domain.Stiffness.Length ? _domain.Stiffness[j] : 0);
        }

        Flat.Scale(-1, d);
        bool isFound = damping is > 0 and < double.PositiveInfinity && TrySolve(d);
        _domain.KeepFreeDirections(d);
        return isFound;
    }

    // The damping holds the gauge.
    private bool TrySolve(Span<double> v)
    {
        NewtonSystem system = _jacobian.NewtonSystem;
        NewtonTerms terms = _iterate.Terms(withCurvature: false, Precision.Coarse) with { Diagonal = _diagonal };
        system.Form(terms, []);
        if (system.Inexact is { } inexact)
        {
            (inexact.ShouldStop, _products) = (_hasSolvedEnough, 0);
            inexact.SolveInexactly(v, 0, Forcing);
            inexact.ShouldStop = _around.IsOutOfTime;
            return true;
        }

        bool isFactored = system.TryFactor(0)
            || system.TryFactorSemidefinite(0, system.Form(terms with { Precision = Precision.Exact }, []));
        if (isFactored)
        {
            system.Solve(v);
        }

        return isFactored;
    }

    // The line of the weighted squares that have the objective's slopes and curvatures here, and the penalty here.
    private (Quartic Line, double Penalties) Probe()
    {
        (AlignedArray<double> cross, AlignedArray<double> square) = _iterate.Scratch;
        (AlignedArray<double> weights, AlignedArray<double> residual) = _around.Scratch;
        _jacobian.Run(Pass.Probe(_direction, square, cross, Precision.Coarse));
        _around.FindWorkingResidual();
        Quartic line = Quartic.Along(weights, residual, cross, square).Total(_iterate.Problem.Ranks);

        double xx = 0, xd = 0, dd = 0;
        for (int j = 0; j < X.Length; j++)
        {
            (double x, double d) = (X[j], _direction[j]);
            (xx, xd, dd) = (xx + (_ridge[j] * x * x), xd + (_ridge[j] * x * d), dd + (_ridge[j] * d * d));
        }

        return (line with { C1 = line.C1 + xd, C2 = line.C2 + (dd / 2) }, xx / 2);
    }

    private double Move(double t)
    {
        (AlignedArray<double> cross, AlignedArray<double> square) = _iterate.Scratch;
        Flat.AddScaled(t, _direction, X);
        Objective.Stage?.NoteMove(t, cross);
        if (_domain.Project(X) > 0)
        {
            return Evaluate();
        }

        Flat.AddScaled(2 * t, cross, _iterate.Values);
        Flat.AddScaled(t * t, square, _iterate.Values);
        _jacobian.Advance(t);
        return Objective.Evaluate(_iterate.Values);
    }
}
