using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// The Newton equations of an island and its multipliers. A factor is kept while its steps shrink fast.
/// </summary>
/// <remarks>
/// A damping of the voltages themselves would be far stiffer than the grid's softest motions and far softer than its
/// shortest lines. So the first matrix tried has none; each further one has less of the curvature, and only then any.
/// </remarks>
internal sealed class GridSystem(Fit fit) : NewtonSystem
{
    // The rows change by about as much as the voltages do, and so does the error of a step with an old factor.
    private const double LargestDrift = 0.01;
    private const double FastContraction = 0.05;

    // With fewer buses a factor takes microseconds, and a fresh one gives the last step all its digits.
    private const int LeastSizeToKeep = 200;

    // A stiffer tie, as across a link, would drown the voltmeters in rounding.
    private const double LargestTiedAdmittance = 1e6;

    private static readonly double[] CurvatureShares = [1, 0.5, 0];

    private readonly double[] _side = new double[4 * fit.Island.Size];
    private readonly double[] _weights = new double[fit.Island.HasAmmeters ? fit.Island.Rows : 0];
    private double _level;
    private int _attempt;
    private bool _isKept;

    // The pivots are those of the augmented matrix, and bound nothing.
    public override double SmallestPivot => 0;

    private double Share => _attempt < CurvatureShares.Length ? CurvatureShares[_attempt] : 0;

    /// <summary>Forms the Gauss-Newton matrix at the fit's point, with all that holds it regular.</summary>
    public static double Assemble(Fit fit, ReadOnlySpan<double> weights)
    {
        (Island island, Observability observability, GainMatrix matrix) = (fit.Island, fit.Observability, fit.Matrix);
        double level = matrix.Form(fit.Point, weights, fit.Variances);
        matrix.Stiffen(observability.Reference, 0, observability.HasAngleMeter ? 0 : GainMatrix.Rigid);
        foreach (int e in observability.Ties)
        {
            ref readonly Edge edge = ref island.Edges[e];
            if (observability.IsObserved[edge.Low] && observability.IsObserved[edge.High])
            {
                double squared = OperatingPoint.TimesConjugate(edge.Forward, edge.Forward).Real;
                squared = double.MinNative(squared, LargestTiedAdmittance * LargestTiedAdmittance);
                matrix.Tie(edge, fit.TieShare * fit.TypicalWeight * squared);
            }
        }

        for (int k = 0; observability.Observed < island.Size && k < island.Size; k++)
        {
            double stiffness = observability.IsObserved[k] ? 0 : GainMatrix.Rigid;
            matrix.Stiffen(k, stiffness, stiffness);
        }

        for (int k = 0; fit.MagnitudeDamping > 0 && k < island.Size; k++)
        {
            matrix.Stiffen(k, fit.MagnitudeDamping, 0);
        }

        return level;
    }

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _attempt = terms.AddsCombination ? 0 : CurvatureShares.Length - 1;
        _isKept = fit.Drift < LargestDrift && fit.Contraction <= FastContraction
            && fit.Island.Size >= LeastSizeToKeep && fit.ExactRows.IsEmpty && !fit.Island.HasAmmeters;
        if (!_isKept)
        {
            Reform();
        }

        return _level;
    }

    public override bool TryFactor(double damping)
    {
        if (_isKept)
        {
            return true;
        }

        double share = Share;
        if (share > 0)
        {
            fit.Matrix.AddCurvature(fit.Point, fit.Slopes, share);
        }

        for (int k = 0; _attempt >= CurvatureShares.Length && k < fit.Island.Size; k++)
        {
            fit.Matrix.Stiffen(k, 2 * damping, 2 * damping);
        }

        _attempt++;
        _isKept = fit.Matrix.Factor.TryFactor() && (share == 0 || fit.Matrix.Factor.IsDefinite);
        if (!_isKept)
        {
            Reform();
        }

        fit.Drift = _isKept ? 0 : double.PositiveInfinity;
        return _isKept;
    }

    // The solver's matrix is half of JᵀWJ, and its unknowns are the magnitudes rather than their logarithms.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Solve(Span<double> v)
    {
        Span<Vector128<double>> side = MemoryMarshal.Cast<double, Vector128<double>>(_side.AsSpan());
        Span<Vector128<double>> pairs = MemoryMarshal.Cast<double, Vector128<double>>(v);
        Span<Vector128<double>> gaps = MemoryMarshal.Cast<double, Vector128<double>>(fit.Gaps.AsSpan());
        Span<Vector128<double>> steps = MemoryMarshal.Cast<double, Vector128<double>>(fit.MultiplierStep.AsSpan());
        ReadOnlySpan<double> magnitudes = fit.Point.Magnitudes;
        for (int k = 0; k < magnitudes.Length; k++)
        {
            side[2 * k] = pairs[k] * Vector128.Create(2 * magnitudes[k], 2);
            side[(2 * k) + 1] = -gaps[k];
        }

        fit.Matrix.Factor.Solve(_side);
        Vector128<double> longest = default;
        for (int k = 0; k < magnitudes.Length; k++)
        {
            pairs[k] = side[2 * k] * Vector128.Create(magnitudes[k], 1);
            steps[k] = side[(2 * k) + 1];
            longest = Vector128.MaxNative(longest, Vector128.Abs(pairs[k]));
        }

        v[^1] = 0;
        fit.NoteDirection(Math.Max(longest[0], longest[1]));
    }

    private void Reform()
    {
        // The injections count as if each had the typical weight.
        _level = (Assemble(fit, fit.Island.HasAmmeters ? WithAmmeterCurvature() : fit.Weights) / 2)
            + (fit.TypicalWeight * Flat.SquaredNorm(MemoryMarshal.Cast<Complex, double>(fit.Point.OwnTerms.AsSpan()))
                / _side.Length);
    }

    // |I| curves across the current by 1/|I|. Where it is too large that is convex, so even Gauss-Newton keeps it.
    private double[] WithAmmeterCurvature()
    {
        fit.Weights.CopyTo(_weights, 0);
        for (int s = 0, row = fit.Island.FirstSiteRow; s < fit.Island.Sites.Length; s++, row += 2)
        {
            if (fit.Island.Sites[s].Quantity == Quantity.Current && fit.Point.Values[row] is > 0 and double size)
            {
                _weights[row + 1] = Math.Min(fit.Slopes[row] / size * (fit.Slopes[row] > 0 ? 1 : Share), _weights[row]);
            }
        }

        return _weights;
    }
}
