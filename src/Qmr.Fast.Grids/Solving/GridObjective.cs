using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// χ²/4 of an island, with the exact rows as constraints. Its line search lowers the augmented Lagrangian.
/// </summary>
internal sealed class GridObjective : Objective
{
    // Over a step this short the rows are linear to ten digits, and the costs at its ends differ by their rounding.
    private const double ShortStep = 1e-5;

    // No magnitude loses more than this share in one step, so none collapses or changes sign.
    private const double LargestFall = 0.5;

    private const int MostHalvings = 30;

    private readonly Fit _fit;

    public GridObjective(Fit fit, Problem problem, Arena arena)
        : base(problem, arena)
    {
        _fit = fit;
        fit.Slopes = Slopes;
    }

    // The multipliers follow the iterate.
    public override bool IsFixed => false;

    // One per unit stays one: angles cannot be scaled.
    public override double TypicalSize(ReadOnlySpan<double> weightedTargets) =>
        Flat.PowerOfTwo(-Flat.Exponent(Flat.LargestMagnitude(_fit.Targets)));

    // That of the voltages alone, which are near one.
    public override void Reset() =>
        CostAtZero = TensorPrimitives.Sum<double>(_fit.Penalties.AsSpan(_fit.Island.FirstMagnitudeRow)) / 4;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Evaluate(ReadOnlySpan<double> values)
    {
        Span<Vector128<double>> slopes = Pairs(Slopes), gaps = Pairs(_fit.Gaps), targets = Pairs(_fit.Targets);
        Span<Vector128<double>> weights = Pairs(_fit.Weights), penalties = Pairs(_fit.Penalties);
        Span<Vector128<double>> multipliers = Pairs(_fit.Multipliers);
        ReadOnlySpan<Vector128<double>> rows = MemoryMarshal.Cast<double, Vector128<double>>(values);
        Vector128<double> cost = default;
        for (int i = 0; i < gaps.Length; i++)
        {
            Vector128<double> residual = rows[i] - targets[i], isUsed = Vector128.GreaterThan(weights[i], default);
            slopes[i] = multipliers[i];
            gaps[i] = (residual - (multipliers[i] / weights[i])) & isUsed;
            cost += penalties[i] * residual * residual;
        }

        for (int i = gaps.Length; i < rows.Length; i++)
        {
            Vector128<double> residual = rows[i] - targets[i];
            slopes[i] = weights[i] * residual;
            cost += penalties[i] * residual * residual;
        }

        foreach (int row in _fit.ExactRows)
        {
            Slopes[row] += _fit.Multipliers[row];
        }

        return Vector128.Sum(cost) / 4;
    }

    public override LineMinimum MinimiseAlong(in Line line)
    {
        double step = _fit.Length < ShortStep ? 1 : LongestStep();
        for (int halvings = 0; halvings < MostHalvings; halvings++, step /= 2)
        {
            _fit.Try(step);
            double gain = -Rise(line.Values) / 4;
            if (gain > 0 || _fit.Length < ShortStep)
            {
                return new LineMinimum(step, Math.Max(gain, 0), -gain / step);
            }
        }

        return default;
    }

    private static Span<Vector128<double>> Pairs(Span<double> rows) =>
        MemoryMarshal.Cast<double, Vector128<double>>(rows);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LongestStep()
    {
        ReadOnlySpan<double> x = _fit.Line.X, direction = _fit.Line.Direction;
        double step = 1;
        for (int i = 0; i < x.Length - 1; i += 2)
        {
            if (-step * direction[i] > LargestFall * x[i])
            {
                step = LargestFall * x[i] / -direction[i];
            }
        }

        return step;
    }

    // Of Σρ(r − σ²λ)² + 2λr, with the multipliers λ of the full step. Where ρ is the row's weight, that is Σρr².
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Rise(Span<double> values)
    {
        Span<Vector128<double>> before = Pairs(values), after = Pairs(_fit.Point.Values), targets = Pairs(_fit.Targets);
        Span<Vector128<double>> weights = Pairs(_fit.Weights), penalties = Pairs(_fit.Penalties);
        Span<Vector128<double>> multipliers = Pairs(_fit.Multipliers), steps = Pairs(_fit.MultiplierStep);
        Vector128<double> squares = default, pulls = default;
        for (int i = 0; i < before.Length; i++)
        {
            Vector128<double> change = after[i] - before[i];
            squares += penalties[i] * change * (change + (2 * (before[i] - targets[i])));
            if (i < _fit.Island.Size)
            {
                Vector128<double> share = Vector128<double>.One - (penalties[i] / weights[i]);
                pulls += (multipliers[i] + steps[i]) * change * (share & Vector128.GreaterThan(weights[i], default));
            }
        }

        double pull = Vector128.Sum(pulls);
        foreach (int row in _fit.ExactRows)
        {
            pull += (_fit.Multipliers[row] + _fit.MultiplierStep[row]) * (_fit.Point.Values[row] - values[row]);
        }

        return Vector128.Sum(squares) + (2 * pull);
    }
}
