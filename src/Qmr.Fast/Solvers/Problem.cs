using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// One b to fit, in the solver's units: the matrices, the weights and b are each scaled by a power of two to be near
/// one. That is exact, so the data's own scale cannot overflow a square or change an iterate.
/// </summary>
internal sealed class Problem
{
    /// <summary>What <see cref="Load"/> returns when the unusable value is in another process's share of b.</summary>
    public const int Elsewhere = int.MaxValue;

    // Once b is loaded, it also holds the reweighted weights.
    private readonly AlignedArray<double> _scratch;
    private readonly AlignedArray<double> _ownScales;
    private readonly Reweighting? _usualReweighting;
    private double _plainObjectiveAtZero;

    public Problem(MatrixSet matrices, Weighting weighting, SolverOptions options, Workspace workspace)
    {
        (Matrices, Weighting, Rank, Ranks) = (matrices, weighting, options.Rank, workspace.Ranks);
        Targets = workspace.Arena.Vector(matrices.Count);
        _scratch = workspace.Arena.Vector(matrices.Count);
        IsRobust = options.Loss != Loss.Squared;
        Reweighting = _usualReweighting = IsRobust ? new RobustLoss(this, options.Loss) : Conditioning.For(this, options);
        if (Reweighting is not null || options.Method == SolverMethod.Auto)
        {
            _ownScales = workspace.Arena.Vector(matrices.Count);
        }

        (Scales, Weights) = (weighting.Scales, weighting.Weights);
    }

    public MatrixSet Matrices { get; }

    public Weighting Weighting { get; }

    public Reweighting? Reweighting { get; private set; }

    public Ranks Ranks { get; }

    public int Rank { get; }

    /// <summary>Whether some of b may be grossly wrong.</summary>
    public bool IsRobust { get; }

    /// <summary>The real coordinates of X.</summary>
    public int Unknowns => Matrices.ColumnLength * Rank;

    /// <summary>The unknowns less the rotations of X, which no measurement sees.</summary>
    public int Parameters => ParametersOf(Matrices.Dimension);

    /// <summary>The parameters less those that islands leave free: each turns alone, and some are not measured.</summary>
    public int Determinable
    {
        get
        {
            if (Weighting.Islands is not { } islands)
            {
                return Parameters;
            }

            int count = 0;
            for (int island = 0; island < islands.Count; island++)
            {
                count += islands.IsMeasured(island) ? ParametersOf(islands[island].Length) : 0;
            }

            return count;
        }
    }

    public int DegreesOfFreedom => Weighting.Used - Determinable;

    /// <summary>b, with zero for the measurements left out.</summary>
    public AlignedArray<double> Targets { get; }

    /// <summary>The weighting's scales, as last reweighted.</summary>
    public AlignedArray<double> Scales { get; private set; }

    /// <summary>The weighting's weights, as last reweighted.</summary>
    public AlignedArray<double> Weights { get; private set; }

    /// <summary>‖b‖, in the units of <see cref="Weighting.UnweightedNorm"/>.</summary>
    public double TargetNorm { get; private set; }

    /// <summary>f(0), with the current weights.</summary>
    public double ObjectiveAtZero { get; private set; }

    /// <summary>The caller's x is 2^SignalExponent times the solver's.</summary>
    public int SignalExponent { get; private set; }

    /// <summary>The caller's rᵢ/σᵢ is 2^ResidualExponent times the solver's sᵢrᵢ.</summary>
    public int ResidualExponent => Weighting.UnitExponent + (2 * SignalExponent) + Weighting.Exponent;

    /// <summary>Takes b, and returns the index of the first value in use that is not finite, or −1.</summary>
    public int Load(ReadOnlySpan<double> b)
    {
        Span<double> targets = Targets;
        b.CopyTo(targets);
        Weighting.ClearUnused(targets);
        double largest = Flat.LargestMagnitude(targets);
        if (Ranks.Max(double.IsFinite(largest) ? 0 : 1) > 0)
        {
            return double.IsFinite(largest) ? Elsewhere : Require.IndexOfNonFinite(targets);
        }

        // The weighted b is brought into range first, so that its size can be measured.
        int exponent = (int)Ranks.Max(largest > 0 ? Flat.Exponent(largest) - Weighting.UnitExponent : -5000);
        exponent = exponent == -5000 ? 0 : exponent;
        Flat.ScaleByPowerOfTwo(-exponent - Weighting.UnitExponent, targets, targets);
        Flat.Multiply(targets, Weighting.Scales, _scratch);
        double size = IsRobust ? Median.MagnitudeExceededBy(Weighting.Used / 2, _scratch, Ranks) : 0;
        size = size > 0 ? size : Ranks.Max(Flat.LargestMagnitude(_scratch));
        SignalExponent = (exponent + Math.Max(Flat.Exponent(size), -1000)) >> 1;
        double scale = Flat.PowerOfTwo(exponent - (2 * SignalExponent));
        TargetNorm = scale * Weighting.UnweightedNorm(targets);
        _plainObjectiveAtZero = Ranks.Sum(Flat.SquaredNorm(_scratch)) * scale * scale / (4.0 * Weighting.Used);
        Flat.Scale(scale, targets);
        RestoreWeights();
        return -1;
    }

    /// <summary>Has the descents that follow use these weights, until <see cref="RestoreWeights"/>.</summary>
    public void ReplaceWeights(Reweighting reweighting) => Reweighting = reweighting;

    /// <summary>Returns to the weights of a newly loaded problem.</summary>
    public void RestoreWeights()
    {
        (Scales, Weights) = (Weighting.Scales, Weighting.Weights);
        (Reweighting, ObjectiveAtZero) = (_usualReweighting, _plainObjectiveAtZero);
    }

    /// <summary>Renews the weights for a new point, if they follow it.</summary>
    public void Reweight(ReadOnlySpan<double> values, Span<double> residual)
    {
        if (Reweighting is not { IsActive: true })
        {
            return;
        }

        (Scales, Weights) = (_ownScales, _scratch);
        Reweighting.Apply(values, residual, Scales);
        Flat.Multiply(Scales, Weighting.Scales, Scales);
        Flat.Subtract(values, residual, _scratch);
        Flat.Multiply(_scratch, Scales, _scratch);
        ObjectiveAtZero = Ranks.Sum(Flat.SquaredNorm(_scratch)) / (4.0 * Weighting.Used);
        Flat.Multiply(Scales, Scales, Weights);
        Flat.Scale(1.0 / Weighting.Used, Weights);
    }

    /// <inheritdoc cref="Iterate.DiscardScratch"/>
    public void DiscardScratch()
    {
        Arena.Discard(Targets);
        Arena.Discard(_scratch);
        Arena.Discard(_ownScales);
    }

    public double CallersObjective(double objective) => Times(objective, 2 * ResidualExponent);

    public double CallersGradient(double gradient) => Times(gradient, (2 * ResidualExponent) - SignalExponent);

    /// <summary>Turns a second derivative of f, such as a damping, into the caller's units.</summary>
    public double CallersCurvature(double curvature) => Times(curvature, 2 * (ResidualExponent - SignalExponent));

    public double ChiSquare(double objective) => CallersObjective(4.0 * Weighting.Used * objective);

    // Those of a block of XXᴴ with this many rows.
    private int ParametersOf(int rows)
    {
        int rank = Math.Min(Rank, rows);
        return Matrices.IsComplex ? rank * (rows + (rows - rank)) : (rank * rows) - (rank * (rank - 1) / 2);
    }

    private static double Times(double value, int exponent) =>
        Math.Abs(exponent) < 1000 ? value * Flat.PowerOfTwo(exponent) : Math.ScaleB(value, exponent);
}
