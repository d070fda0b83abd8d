using System.Numerics;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>
/// Chooses the sign or phase of x against a held entry t. Where linear terms are weak, the other sign is a false
/// minimum and the phase a circular valley, and no straight step follows either.
/// </summary>
/// <remarks>Turning x is the same as turning t the other way, and the values are linear in t, so this needs no pass.</remarks>
internal sealed class AnchorTurn(Iterate iterate)
{
    // Angles tried around the circle, and again between the neighbours of the best, so many times over.
    private const int Angles = 16;
    private const int Refinements = 5;

    // In radians. Newton steps make a smaller turn well, as its arc is as good as straight.
    private const double LeastAngle = 1e-3;

    // The gain is that of a quadratic model, which for some losses could turn to and fro.
    private const int MostTurns = 20;

    private int _turns;

    public void Reset() => _turns = iterate.Domain.MayTurn ? 0 : MostTurns;

    /// <summary>True if X has been changed, and must be evaluated. It spoils the direction.</summary>
    public bool TryTurn()
    {
        if (_turns == MostTurns)
        {
            return false;
        }

        (int last, bool isComplex) = (iterate.Domain.Shape.Dimension - 1, iterate.Domain.Shape.IsComplex);
        Span<double> model = stackalloc double[5];
        Expand(last, isComplex, model);
        double best = 0, spacing = isComplex ? 2 * Math.PI / Angles : Math.PI;
        for (int round = 0; round < (isComplex ? Refinements : 1); round++, spacing *= 2.0 / Angles)
        {
            double centre = best;
            for (int k = isComplex ? -Angles / 2 : 1; k <= (isComplex ? Angles / 2 : 1); k++)
            {
                best = Change(model, centre + (k * spacing)) < Change(model, best) ? centre + (k * spacing) : best;
            }
        }

        if (Math.Abs(best) < LeastAngle)
        {
            return false;
        }

        Complex t = Complex.FromPolarCoordinates(iterate.X[last], best);
        iterate.X.Span[^1] = t.Imaginary;
        iterate.X[last] = t.Real;
        _turns++;
        return true;
    }

    private static double Change(ReadOnlySpan<double> model, double angle)
    {
        (double u, double v) = (Math.Cos(angle) - 1, Math.Sin(angle));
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
        (model[0], model[1]) = (t * Flat.Dot(iterate.Objective.Slopes, real), t * Flat.Dot(iterate.Objective.Slopes, imaginary));
        Flat.Multiply(real, iterate.Objective.RowScales, real);
        Flat.Multiply(imaginary, iterate.Objective.RowScales, imaginary);
        (model[2], model[3]) = (weight * Flat.SquaredNorm(real), weight * Flat.Dot(real, imaginary));
        model[4] = weight * Flat.SquaredNorm(imaginary);
        iterate.Problem.Ranks.Sum(model);
    }
}
