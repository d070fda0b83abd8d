using System.Numerics;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>
/// Chooses the sign or phase of x against a held entry t. Where linear terms are weak, the other sign is a false
/// minimum and the phase a circular valley, and no straight step follows either.
/// </summary>
/// <remarks>
/// Turning x is the same as turning t the other way, and the values are linear in t, so this needs no pass.
/// </remarks>
internal sealed class AnchorTurn(Iterate iterate)
{
    // Angles tried around the circle, and again between the neighbours of the best, and so on.
    private const int Angles = 16;

    // A straight step along an arc θ errs by θ² of the values, and gains θ of their linear part. So Newton steps make
    // a turn well if it is below this share of that part; or, in radians, below rounding.
    private const double StraightShare = 0.01;
    private const double LeastAngle = 1e-9;

    // The gain is that of a quadratic model, which for some losses could turn to and fro.
    private const int MostTurns = 20;

    // Linear terms below this share of the values leave a valley too narrow for straight steps.
    private const double WeakShare = 0.03;

    private int _turns;
    private bool _isWeak;

    /// <summary>Whether the last call turned x, so that another may follow even if the next step is short.</summary>
    public bool IsUnsettled { get; private set; }

    public void Reset() => (_turns, _isWeak) = (iterate.Domain.MayTurn ? 0 : MostTurns, false);

    /// <summary>True if X has been changed, and must be evaluated. It spoils the direction.</summary>
    public bool TryTurn()
    {
        IsUnsettled = false;
        if (_turns == MostTurns)
        {
            return false;
        }

        (int last, bool isComplex) = (iterate.Domain.Shape.Dimension - 1, iterate.Domain.Shape.IsComplex);
        Span<double> model = stackalloc double[5];
        Expand(last, isComplex, model);
        double best = 0, spacing = isComplex ? 2 * Math.PI / Angles : Math.PI;
        double share = Math.Sqrt(model[4] / iterate.Objective.CostAtZero);
        double least = Math.Clamp(StraightShare * share, LeastAngle, StraightShare);
        _isWeak = isComplex && share < WeakShare;
        for (; spacing * Angles > least; spacing *= isComplex ? 2.0 / Angles : 0)
        {
            double centre = best;
            for (int k = isComplex ? -Angles / 2 : 1; k <= (isComplex ? Angles / 2 : 1); k++)
            {
                best = Change(model, centre + (k * spacing)) < Change(model, best) ? centre + (k * spacing) : best;
            }
        }

        if (!(Math.Abs(best) > least))
        {
            return false;
        }

        Complex t = Complex.FromPolarCoordinates(iterate.X[last], best);
        iterate.X.Span[^1] = t.Imaginary;
        iterate.X[last] = t.Real;
        (_turns, IsUnsettled) = (_turns + 1, _isWeak);
        return true;
    }

    /// <summary>In a narrow valley, has the direction turn t rather than x. The domain turns both back.</summary>
    public void Straighten()
    {
        if (_isWeak)
        {
            Complex overlap = SplitVector.Inner(iterate.X, iterate.Direction, isComplex: true);
            double angle = overlap.Imaginary / Flat.SquaredNorm(iterate.X);
            SplitVector.AddMultiple(new(0, -angle), iterate.X, iterate.Direction, isComplex: true);
        }
    }

    private static double Change(ReadOnlySpan<double> model, double angle)
    {
        (double u, double v) = (-2 * Math.Pow(Math.Sin(angle / 2), 2), Math.Sin(angle));
        return (u * (model[0] + (u * model[2]) + (2 * v * model[3]))) + (v * (model[1] + (v * model[4])));
    }

    // The cost's terms in u, v, u², uv/2 and v², when t is multiplied by 1 + u + jv.
    private void Expand(int last, bool isComplex, Span<double> model)
    {
        iterate.Direction.Span.Clear();
        iterate.Jacobian.CopyColumn(last, iterate.Direction, iterate.Scratch.First);
        iterate.Jacobian.CopyColumn(isComplex ? iterate.X.Length - 1 : last, iterate.Direction, iterate.Scratch.Second);
        (Span<double> real, Span<double> imaginary) = iterate.Scratch;
        double t = iterate.X[last], weight = t * t / iterate.Problem.Weighting.Used;
        (model[0], model[1]) =
            (t * Flat.Dot(iterate.Objective.Slopes, real), t * Flat.Dot(iterate.Objective.Slopes, imaginary));
        Flat.Multiply(real, iterate.Objective.RowScales, real);
        Flat.Multiply(imaginary, iterate.Objective.RowScales, imaginary);
        (model[2], model[3]) = (weight * Flat.SquaredNorm(real), weight * Flat.Dot(real, imaginary));
        model[4] = weight * Flat.SquaredNorm(imaginary);
        iterate.Problem.Ranks.Sum(model);
    }
}
