using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>Solves the Newton equations for one right-hand side, in place.</summary>
internal interface IStepSolver
{
    void Solve(Span<double> v);
}

/// <summary>
/// The Newton step that meets the exact measurements to first order, and its multipliers, from one factorisation.
/// </summary>
/// <remarks>
/// The exact rows are weighted up in the Newton matrix N, so a plain solve nearly meets them. What it leaves is removed
/// by conjugate residuals on the multipliers. With K those weighted rows, their matrix 2K·N⁻¹·Kᵀ has its eigenvalues
/// just below one, and at zero for redundant rows, which therefore do no harm.
/// </remarks>
internal sealed class ConstrainedStep(Iterate iterate, Multipliers multipliers, bool hasFactor, Arena arena)
{
    // What the scales are multiplied by. More would lose the weak directions of a grid in the factor's rounding,
    // and without a factor would cost products.
    private const double FactoredBoost = 8;
    private const double IterativeBoost = 5;

    // Where a row of J vanishes, as for an exact |aᴴx|² = 0, its multiplier grows, and the boost follows up to this.
    // Such a row gains only a bit a step, so it is left alone once it is this far within its allowance.
    private const double LargestBoost = 1e7;
    private const double WellMet = 0.01;

    // Far from a fit the linearised constraints mean little and the penalty leads better, until a step or the misfit
    // is this small.
    private const double ShortStep = 0.3;
    private const double SmallMisfit = 0.05;

    // The violation that is left, as a share of what the step changes; it bounds the rate of convergence.
    private const double Forcing = 1e-4;
    private const int MostSolves = 20;

    // A direction that the matrix shrinks to this share is one in which the rows are dependent.
    private const double Dependent = 1e-7;

    private readonly double _boost = hasFactor ? FactoredBoost : IterativeBoost;
    private readonly AlignedArray<double> _scales = arena.Vector(iterate.Values.Length);
    private readonly AlignedArray<double> _values = arena.Vector(iterate.Values.Length);
    private readonly AlignedArray<double> _boosts = arena.Vector(multipliers.Rows.Length);
    private readonly AlignedArray<double> _violation = arena.Vector(multipliers.Rows.Length);
    private Search _search = new(arena, multipliers.Rows.Length, iterate.X.Length);
    private Search _previous = new(arena, multipliers.Rows.Length, iterate.X.Length);

    public bool IsEngaged => multipliers.IsEngaged;

    /// <summary>The violation that the last step left, as a share of what it changes.</summary>
    public double Remainder { get; private set; }

    private Ranks Ranks => iterate.Problem.Ranks;

    /// <summary>Called before a matrix is formed, with the relative length of the last step.</summary>
    public void EngageIfNear(double lastLength)
    {
        if (!IsEngaged && (lastLength < ShortStep || iterate.Misfit < SmallMisfit))
        {
            _boosts.Span.Fill(_boost);
            multipliers.Engage();
        }
    }

    /// <summary>The terms with the exact rows weighted up.</summary>
    public NewtonTerms Boost(in NewtonTerms terms)
    {
        terms.RowScales.Span.CopyTo(_scales);
        for (int k = 0; k < _boosts.Length; k++)
        {
            // Multipliers that grow while nothing is gained are those of a contradiction.
            double wanted = Math.Sqrt(multipliers.PenaltyFactor(k, multipliers.Current[k], iterate.Cost));
            _boosts[k] = Math.Clamp(wanted, _boost, multipliers.IsGaining ? LargestBoost : _boosts[k]);
            _scales[multipliers.Rows[k]] *= _boosts[k];
        }

        return terms with { RowScales = _scales };
    }

    /// <summary>Sets the iterate's direction and the next multipliers.</summary>
    public void Solve(IStepSolver solver)
    {
        ReadOnlySpan<int> rows = multipliers.Rows;
        ReadOnlySpan<double> values = iterate.Values, targets = iterate.Problem.Targets;
        Span<double> direction = iterate.Direction, violation = _violation;
        double negligible = WellMet * Multipliers.Allowance(iterate.X, tolerance: null);
        for (int k = 0; k < rows.Length; k++)
        {
            double residual = values[rows[k]] - targets[rows[k]];
            bool isLeft =
                _boosts[k] > _boost && Math.Abs(residual) < negligible * iterate.Problem.Matrices.Norms[rows[k]];
            violation[k] = isLeft ? 0 : Root(k) * residual;

            // The gradient already holds the unboosted penalty.
            _search.Multipliers[k] = (Root(k) * residual / _boosts[k] / _boosts[k]) - violation[k];
        }

        MultiplyTransposed(_search.Multipliers, direction);
        Flat.AddScaled(-1, iterate.Gradient, direction);
        solver.Solve(direction);
        Multiply(direction, _search.Image);
        Flat.AddScaled(1, _search.Image, violation);
        Flat.Multiply(_values, iterate.Objective.RowScales, _values);
        double change = 2 * Math.Sqrt(Dot(_values, _values) / iterate.Problem.Weighting.Used) * _boost;

        multipliers.Current.CopyTo(multipliers.Next);
        for (int solves = 0; solves < MostSolves && Norm(violation) > Forcing * change; solves++)
        {
            if (!TryReduceViolation(solver, isFirst: solves == 0))
            {
                break;
            }
        }

        Remainder = change > 0 ? Math.Min(Norm(violation) / change, 1) : 0;
        AddToMultipliers(1, violation);
    }

    private bool TryReduceViolation(IStepSolver solver, bool isFirst)
    {
        (_search, _previous) = (_previous, _search);
        _violation.Span.CopyTo(_search.Multipliers);
        MultiplyTransposed(_violation, _search.Step);
        solver.Solve(_search.Step);
        Multiply(_search.Step, _search.Image);
        if (!isFirst)
        {
            double overlap = -Dot(_search.Image, _previous.Image) / Dot(_previous.Image, _previous.Image);
            Flat.AddScaled(overlap, _previous.Multipliers, _search.Multipliers);
            Flat.AddScaled(overlap, _previous.Step, _search.Step);
            Flat.AddScaled(overlap, _previous.Image, _search.Image);
        }

        double length = Norm(_search.Image);
        if (!(length > Dependent * Norm(_search.Multipliers)))
        {
            return false;
        }

        double t = Dot(_violation, _search.Image) / length / length;
        Flat.AddScaled(-t, _search.Image, _violation);
        Flat.AddScaled(-t, _search.Step, iterate.Direction);
        AddToMultipliers(t, _search.Multipliers);
        return true;
    }

    // √w of an exact row in the Newton matrix.
    private double Root(int k) => _scales[multipliers.Rows[k]] / Math.Sqrt(iterate.Problem.Weighting.Used);

    private void AddToMultipliers(double t, ReadOnlySpan<double> v)
    {
        for (int k = 0; k < v.Length; k++)
        {
            multipliers.Next[k] += t * Root(k) * v[k];
        }
    }

    // product ← 2Kv, leaving Jv in the values.
    private void Multiply(Span<double> v, Span<double> product)
    {
        iterate.Domain.ClearHeld(v);
        iterate.Jacobian.Multiply(v, _values);
        for (int k = 0; k < product.Length; k++)
        {
            product[k] = 2 * Root(k) * _values[multipliers.Rows[k]];
        }
    }

    // product ← Kᵀv
    private void MultiplyTransposed(ReadOnlySpan<double> v, Span<double> product)
    {
        _values.Span.Clear();
        for (int k = 0; k < v.Length; k++)
        {
            _values[multipliers.Rows[k]] = Root(k) * v[k];
        }

        iterate.Jacobian.MultiplyTransposed(_values, product);
        Ranks.Sum(product);
        iterate.Domain.ClearHeld(product);
    }

    private double Dot(ReadOnlySpan<double> u, ReadOnlySpan<double> v) => Ranks.Sum(u.IsEmpty ? 0 : Flat.Dot(u, v));

    private double Norm(ReadOnlySpan<double> v) => Math.Sqrt(Dot(v, v));

    // A change of the multipliers, with what it takes from the step and from the violation.
    private readonly struct Search(Arena arena, int rows, int unknowns)
    {
        public AlignedArray<double> Multipliers { get; } = arena.Vector(rows);

        public AlignedArray<double> Step { get; } = arena.Vector(unknowns);

        public AlignedArray<double> Image { get; } = arena.Vector(rows);
    }
}
