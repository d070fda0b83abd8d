using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Solvers;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// One step after another on the columns in use. The curvature along a column is about its squared length, which spans
/// many orders, so each is scaled by its own. Steps are judged by their slopes, and most take one evaluation.
/// </summary>
internal sealed class QuasiNewton(Iterate iterate, Likelihood likelihood, Columns columns, Arena arena, int d)
{
    // A vanishing column still has the curvature of the gradient matrix G: this share of its typical eigenvalue.
    private const double GradientShare = 0.3;

    // Keeps a column that has vanished from exact data within the range of floats.
    private const double LeastStiffness = 1e-16;

    // A step stands if it overshoots by no more than this share of the slope.
    private const double Overshoot = 0.9;

    // Between these multiples of a step, the secant finds the line's minimum and the gradient there is interpolated.
    private const double NearestSecant = 0.25;
    private const double FarthestSecant = 4;

    // As a share of ‖X‖. The cost does not depend on the size of X, so a far longer step would look flat.
    private const double LongestStep = 0.5;
    private const double ShortStep = 0.02;

    private readonly CurvatureHistory _history = new(arena, 2 * d, d);
    private readonly AlignedArray<double> _stiffness = arena.Vector(d);
    private readonly AlignedArray<double> _trial = arena.Vector(2 * d * d);
    private double _gradientNorm;
    private double _floor;

    /// <summary>Of the evaluations to come.</summary>
    public Precision Precision { get; private set; }

    /// <summary>Whether the means and the likelihood's slopes are those of X, in double precision.</summary>
    public bool IsExact { get; private set; }

    /// <summary>The root mean square of ‖Gx‖/‖x‖ over the columns that matter.</summary>
    public double Slope { get; private set; }

    private Span<double> Gradient => iterate.Gradient.Span[..columns.Used.Length];

    private Span<double> Stiffness => _stiffness.Span[..columns.Count];

    public void Begin(Precision precision)
    {
        _history.Reset();
        Evaluate(precision);
    }

    /// <summary>Goes on after the columns have been rotated or changed.</summary>
    public void Restart()
    {
        _history.Clear();
        Evaluate(Precision);
    }

    public void Evaluate(Precision precision)
    {
        Precision = precision;
        Differentiate(iterate.Gradient);
        Rescale();
    }

    /// <summary>
    /// How far the gradient, just evaluated, is from the exact one, in the units of <see cref="Slope"/>.
    /// </summary>
    public double MeasureRounding()
    {
        (Precision kept, Precision) = (Precision, Precision.Exact);
        Span<double> error = Differentiate(_trial);
        Flat.Subtract(error, Gradient, error);
        (Precision, IsExact) = (kept, false);
        return Size(error).Slope;
    }

    /// <summary>Returns the multiple of its direction that the step took, and whether it was the last resort.</summary>
    /// <param name="checksCost">Whether there are false minima, so that the cost itself must be seen to fall.</param>
    public (double Step, bool IsStalled) Step(bool checksCost)
    {
        Span<double> x = columns.Used, direction = iterate.Direction.Span[..x.Length], after = _trial.Span[..x.Length];
        double unit = _gradientNorm;
        _history.FindDirection(Gradient, unit, Stiffness, direction);
        double length = Flat.Norm(direction), slope = Flat.Dot(Gradient, direction), t = 0, share = 1;
        double longest = Math.Min(LongestStep / length, 1), next = slope < 0 ? longest : 0;
        bool stands = false;
        for (int trial = 0; trial < 2 && !stands && !checksCost && next > 0; trial++)
        {
            Flat.AddScaled(next - t, direction, x);
            double end = Flat.Dot(Differentiate(_trial), direction), secant = slope / (slope - end);
            bool isLinear = next * length < ShortStep && secant > NearestSecant && secant < FarthestSecant;
            (t, next, share, stands) =
                (next, next * secant, isLinear ? secant : 1, isLinear || end <= -Overshoot * slope);
        }

        if (!stands)
        {
            Flat.AddScaled(-t, direction, x);
            (Precision, t) = (Precision.Exact, slope < 0 ? Search(longest) : 0);
            Flat.AddScaled(t, direction, x);
            Differentiate(_trial);
        }

        Flat.Subtract(after, Gradient, after);
        bool hadHistory = _history.Count > 0;
        if (t > 0)
        {
            _history.Add(t, unit, after, Stiffness);
        }
        else
        {
            _history.Reset();
        }

        Flat.AddScaled(share, after, Gradient);
        if (share != 1)
        {
            Flat.AddScaled((share - 1) * t, direction, x);
            IsExact = false;
        }

        Rescale();
        return (share * t, t == 0 && !hadHistory);
    }

    private Span<double> Differentiate(AlignedArray<double> gradient)
    {
        Span<double> used = gradient.Span[..columns.Used.Length];
        iterate.Jacobian.Run(Pass.Evaluate(iterate.X, iterate.Values, Precision));
        likelihood.Differentiate(iterate.Values, Precision);
        iterate.Jacobian.MultiplyTransposed(likelihood.Slopes, used);
        IsExact = Precision == Precision.Exact;
        return used;
    }

    private double Search(double longest)
    {
        (AlignedArray<double> cross, AlignedArray<double> square) = iterate.Scratch;
        iterate.Direction.Span[columns.Used.Length..].Clear();
        iterate.Jacobian.Run(Pass.Evaluate(iterate.X, iterate.Values, Precision.Exact));
        iterate.Jacobian.Run(Pass.Probe(iterate.Direction, square, cross, Precision.Exact));
        Flat.Scale(longest, cross);
        Flat.Scale(longest * longest, square);
        return longest * likelihood.MinimiseAlong(iterate.Line).Step;
    }

    private void Rescale()
    {
        double floor = (GradientShare * Flat.Norm(likelihood.Slopes) / 2) + LeastStiffness;
        for (int k = 0; k < columns.Count; k++)
        {
            _stiffness[k] = Flat.SquaredNorm(columns[k]) + floor;
        }

        _floor = floor;
        (Slope, _gradientNorm) = Size(Gradient);
    }

    private (double Slope, double Norm) Size(ReadOnlySpan<double> gradient)
    {
        double plain = 0, scaled = 0, weight = 0;
        for (int k = 0; k < columns.Count; k++)
        {
            double squares = Flat.SquaredNorm(gradient.Slice(2 * d * k, 2 * d));
            (plain, scaled, weight) =
                (plain + squares, scaled + (squares / _stiffness[k]), weight + 1 - (_floor / _stiffness[k]));
        }

        return (Math.Sqrt(scaled / weight) / 2, Math.Sqrt(plain));
    }
}
