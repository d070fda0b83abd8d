using System.Globalization;
using System.Numerics.Tensors;
using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives;

/// <summary>How much each measurement counts, and what follows from that whatever b is.</summary>
internal sealed class Weighting
{
    // Below the exponent of any double, to mark matrices of zeros.
    private const int NoExponent = -5000;

    // The largest matrix is near one. Past these the square of a smaller one, or of its scale, would leave the doubles.
    private const double LeastNorm = 1e-150;
    private const int LeastShift = -400;

    // tr Aᵢ/‖Aᵢ‖ of a matrix of rank one, less the error of an estimated norm.
    private const double SemidefiniteTrace = 0.999;

    private readonly MatrixSet _matrices;
    private readonly Ranks _ranks;
    private readonly ExactScales? _exact;
    private double _commonUnit;
    private bool _hasUnused;
    private int _redundant;
    private int _exactLeftOut;

    public Weighting(MatrixSet matrices, Workspace workspace, ReadOnlySpan<bool> isExact = default)
    {
        (_matrices, _ranks) = (matrices, workspace.Ranks);
        FindUnit();
        Scales = workspace.Arena.Vector(matrices.Count);
        Weights = workspace.Arena.Vector(matrices.Count);
        InverseNorms = workspace.Arena.Vector(matrices.Count);
        Islands = matrices.Pattern is { } pattern ? new Islands(pattern, workspace.Arena) : null;
        _exact = _ranks.Max(isExact.Contains(true) ? 1 : 0) > 0 ? new ExactScales(matrices, isExact, workspace) : null;
        Clear();
    }

    /// <summary>sᵢ = 2^−Exponent/σᵢ, so that the largest sᵢ‖Aᵢ‖ is near one. Zero leaves a measurement out.</summary>
    public AlignedArray<double> Scales { get; }

    /// <summary>sᵢ²/n</summary>
    public AlignedArray<double> Weights { get; }

    /// <summary>1/‖Aᵢ‖, or zero for a zero matrix or one left out.</summary>
    public AlignedArray<double> InverseNorms { get; }

    /// <summary>Those of the measurements in use, if the kind has a pattern that shows them.</summary>
    public Islands? Islands { get; }

    /// <summary>Changes whenever the weights do, so that what was derived from them can be kept until then.</summary>
    public int Version { get; private set; }

    /// <summary>Whether any process has exact measurements. Their scales are those of a penalty, and no σ's.</summary>
    public bool HasExact => _exact is not null;

    /// <summary>This process's exact measurements, ascending.</summary>
    public ReadOnlySpan<int> ExactRows => _exact is null ? [] : _exact.Rows;

    /// <summary>The exact measurements in use that follow from the others. One left out is taken to be such.</summary>
    public int Redundant => Math.Max(_redundant - _exactLeftOut, 0);

    public int Exponent { get; private set; }

    /// <summary>The unit of the matrices. A process whose matrices are all zero takes the others'.</summary>
    public int UnitExponent { get; private set; }

    /// <summary>n, the measurements in use.</summary>
    public int Used { get; private set; }

    /// <summary>Those of them whose matrix is not zero.</summary>
    public int Seen { get; private set; }

    /// <summary>Whether the caller gave the σᵢ.</summary>
    public bool IsKnown { get; private set; }

    /// <summary>Whether the caller gave only their ratios.</summary>
    public bool IsRelative { get; private set; }

    /// <summary>The root mean square of sᵢ‖Aᵢ‖.</summary>
    public double TypicalNorm { get; private set; }

    /// <summary>The least sᵢ‖Aᵢ‖, which is zero if any measurement is left out.</summary>
    public double LeastSize { get; private set; }

    /// <summary>The largest sᵢ‖Aᵢ‖.</summary>
    public double LargestSize { get; private set; }

    /// <summary>The mean of (tr Aᵢ/‖Aᵢ‖)²: the rank of a projection, and near zero for indefinite matrices.</summary>
    public double EffectiveRank { get; private set; }

    /// <summary>Whether tr Aᵢ ≥ ‖Aᵢ‖ throughout, as holds for positive semidefinite matrices.</summary>
    public bool LooksSemidefinite { get; private set; }

    public bool IsExact(int measurement) => _exact?.Contains(measurement) == true;

    /// <summary>Records how many of all the exact measurements are redundant.</summary>
    public void CountRedundant(int count) => _redundant = count;

    public void Clear()
    {
        Scales.Span.Fill(1);
        IsRelative = false;
        Summarise(exponent: 0, isKnown: false);
    }

    public void Set(ReadOnlySpan<double> sigma, bool isKnown = true)
    {
        Require.Length(sigma.Length, _matrices.Count, nameof(sigma));
        double least = double.PositiveInfinity, exact = 0;
        for (int i = 0; i < sigma.Length; i++)
        {
            exact += IsExact(i) && !double.IsPositiveInfinity(sigma[i]) ? 1 : 0;
            least = IsExact(i) ? least
                : sigma[i] > 0 ? Math.Min(least, sigma[i])
                : throw NotPositive(i, sigma[i], nameof(sigma));
        }

        least = -_ranks.Max(-least);
        if (double.IsInfinity(least) && _ranks.Sum(exact) == 0)
        {
            throw new ArgumentException("Every sigma is infinite, which leaves no measurement.", nameof(sigma));
        }

        int exponent = Flat.Exponent(least);
        double unit = Flat.PowerOfTwo(exponent);
        for (int i = 0; i < sigma.Length; i++)
        {
            Scales[i] = IsExact(i) && !double.IsPositiveInfinity(sigma[i]) ? 1 : unit / sigma[i];
        }

        IsRelative = !isKnown;
        Summarise(-exponent, isKnown);
    }

    /// <summary>Follows a refill of the matrices, with the same σᵢ.</summary>
    public void Refresh()
    {
        FindUnit();
        Summarise(Exponent, IsKnown);
    }

    /// <summary>Zeroes the entries of the measurements left out.</summary>
    public void ClearUnused(Span<double> values)
    {
        for (int i = 0; _hasUnused && i < values.Length; i++)
        {
            values[i] = Scales[i] > 0 ? values[i] : 0;
        }
    }

    /// <summary>The first value below zero that is not an exact measurement's, or −1.</summary>
    public int IndexOfNegative(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] < 0 && !IsExact(i))
            {
                return i;
            }
        }

        return -1;
    }

    /// <summary>The norm of one value per measurement, in a unit that all processes share.</summary>
    public double UnweightedNorm(ReadOnlySpan<double> values) =>
        Math.Sqrt(_ranks.Sum(Flat.SquaredNorm(values) * _commonUnit * _commonUnit));

    private static ArgumentException NotPositive(int index, double value, string name) =>
        new(
            string.Create(CultureInfo.InvariantCulture, $"{name}[{index}] is {value}; it must be positive.")
                + (value == 0 ? " Mark a measurement without noise in SolverOptions.Exact." : ""),
            name);

    private void FindUnit()
    {
        bool isZero = Flat.LargestMagnitude(_matrices.Norms) == 0;
        int common = (int)_ranks.Max(isZero ? NoExponent : _matrices.UnitExponent);
        common = common == NoExponent ? _matrices.UnitExponent : common;
        UnitExponent = isZero ? common : _matrices.UnitExponent;
        _commonUnit = Flat.PowerOfTwo(UnitExponent - common);
    }

    private void Summarise(int exponent, bool isKnown)
    {
        Span<double> scales = Scales, norms = _matrices.Norms, traces = _matrices.Traces, inverse = InverseNorms;
        _exactLeftOut = _exact?.Apply(scales, _commonUnit) ?? 0;
        int used = 0, nonzero = 0;
        double ranks = 0, leastTrace = 1;
        for (int i = 0; i < scales.Length; i++)
        {
            used += scales[i] > 0 ? 1 : 0;
            inverse[i] = scales[i] > 0 && norms[i] > LeastNorm ? 1 / norms[i] : 0;
            if (inverse[i] > 0)
            {
                double trace = traces[i] * inverse[i];
                (nonzero, ranks, leastTrace) = (nonzero + 1, ranks + (trace * trace), Math.Min(leastTrace, trace));
            }
        }

        _hasUnused = used < scales.Length;
        (Used, Seen, IsKnown) = ((int)_ranks.Sum(used), (int)_ranks.Sum(nonzero), isKnown);
        EffectiveRank = _ranks.Sum(ranks) / Math.Max(Seen, 1);
        LooksSemidefinite = -_ranks.Max(-leastTrace) > SemidefiniteTrace;
        Normalise(exponent);
        Version = (Version + 1) & int.MaxValue;
        Islands?.Update(Scales);
    }

    // Each process has its own unit of the matrices; the scales make up the difference.
    private void Normalise(int exponent)
    {
        Flat.Multiply(Scales, _matrices.Norms, Weights);
        double largest = Flat.LargestMagnitude(Weights);
        int top = (int)_ranks.Max(largest > 0 ? Flat.Exponent(largest) + UnitExponent : NoExponent);
        int shift = top == NoExponent ? 0 : Math.Max(top - UnitExponent, LeastShift);
        Flat.ScaleByPowerOfTwo(-shift, Scales, Scales);
        Flat.ScaleByPowerOfTwo(-shift, Weights, Weights);
        TypicalNorm = Math.Sqrt(_ranks.Sum(Flat.SquaredNorm(Weights)) / Used);
        LargestSize = _ranks.Max(Math.ScaleB(largest, -shift));
        LeastSize = -_ranks.Max(-TensorPrimitives.Min<double>(Weights.Span));
        Flat.Multiply(Scales, Scales, Weights);
        Flat.Scale(1.0 / Used, Weights);
        Exponent = exponent + shift;
    }
}
