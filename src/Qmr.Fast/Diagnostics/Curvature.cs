using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Estimates the extremes of Σsᵢ²⟨u, Aᵢv⟩² over unit u and v, v ⟂ ju. For a fixed u the best v is an eigenvector of
/// KᵀK at u, and the form is symmetric, so u and v take turns. Every value is attained: the least found is at least the
/// true least, and the greatest at most the true greatest. It moves the model.
/// </summary>
internal sealed class Curvature : ISymmetricOperator
{
    private const int MostTurns = 16;
    private const int LanczosSteps = 24;

    // The estimates are quoted to two digits: a turn must gain this much, and an eigenvector be this good.
    private const double Settled = 0.005;
    private const double EigenvectorTolerance = 0.02;

    // Enough to leave a wrong eigenvector, and little enough to keep a good start.
    private const double Perturbation = 0.1;

    // The least that rounding can tell from zero, as a share of the greatest.
    private const double Resolution = 1e-13;

    private readonly LocalModel _model;
    private readonly NormalEquations _equations;
    private readonly Lanczos _lanczos;
    private readonly double[] _signal;
    private readonly double[] _input;
    private bool _inverts;

    public Curvature(LocalModel model)
    {
        (_model, _equations) = (model, new NormalEquations(model));
        _lanczos = new Lanczos(model.Arena, model.X.Length, LanczosSteps);
        _signal = model.X.Span.ToArray();
        _input = new double[_signal.Length];
    }

    /// <summary>Zero if it is lost in the rounding of the greatest.</summary>
    public double Least(double greatest)
    {
        double least = Math.Min(Alternate(least: true, _signal), Alternate(least: true, RandomPoint(0)));
        return least > Resolution * greatest ? Math.Min(least, greatest) : 0;
    }

    public double Greatest() => Math.Max(Alternate(least: false, _signal), Alternate(least: false, RandomPoint(0)));

    public void Apply(ReadOnlySpan<double> v, Span<double> product)
    {
        v.CopyTo(_input);
        _model.RemoveRotation(_input);
        if (_inverts)
        {
            _input.CopyTo(product);
            _equations.Solve(product);
        }
        else
        {
            _equations.MultiplyTransposed(_equations.Multiply(_input), product);
        }

        _model.RemoveRotation(product);
    }

    private double Alternate(bool least, double[] start)
    {
        _inverts = least;
        Span<double> u = _model.X;
        double[] v = RandomPoint(1);
        (Flat.Norm(start) > 0 ? start : RandomPoint(2)).CopyTo(u);
        double best = least ? double.PositiveInfinity : 0;
        for (int turn = 0; turn < MostTurns; turn++)
        {
            Flat.Scale(1 / Flat.Norm(u), u);
            _model.Evaluate(Precision.Exact);
            if (least)
            {
                _equations.Factorise(u);
            }

            // The last u is a good start, but may be an eigenvector already, and not the one wanted.
            Flat.AddScaled(Perturbation * Flat.Norm(v) / Math.Sqrt(v.Length), RandomPoint(3 + turn), v);
            _model.RemoveRotation(v);
            _lanczos.FindTop(this, v, LanczosSteps, EigenvectorTolerance);
            _model.RemoveRotation(v);
            double value = Flat.SquaredNorm(_equations.Multiply(v)) / Flat.SquaredNorm(v);
            bool improves = least ? value < (1 - Settled) * best : value > (1 + Settled) * best;
            best = least ? double.MinNumber(best, value) : double.MaxNumber(best, value);
            if (!improves)
            {
                break;
            }

            double[] last = u.ToArray();
            v.CopyTo(u);
            v = last;
        }

        return best;
    }

    private double[] RandomPoint(int stream) => Probes.Normal(_signal.Length, stream);
}
