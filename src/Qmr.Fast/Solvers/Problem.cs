using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// One b to fit, in the solver's units: the matrices, the weights and b are each scaled by a power of two to be near
/// one. That is exact, so the data's own scale cannot overflow a square or change an iterate.
/// </summary>
internal sealed class Problem(MatrixSet matrices, Weighting weighting, int rank, Arena arena)
{
    private readonly AlignedArray<double> _scratch = arena.Vector(matrices.Count);

    public MatrixSet Matrices => matrices;

    public Weighting Weighting => weighting;

    public int Rank => rank;

    /// <summary>The real coordinates of X.</summary>
    public int Unknowns => matrices.ColumnLength * rank;

    /// <summary>The unknowns less the rotations of X, which no measurement sees.</summary>
    public int Parameters => Unknowns - (matrices.IsComplex ? rank * rank : rank * (rank - 1) / 2);

    public int DegreesOfFreedom => weighting.Used - Parameters;

    /// <summary>b, with zero for the measurements left out.</summary>
    public AlignedArray<double> Targets { get; } = arena.Vector(matrices.Count);

    public double TargetNorm { get; private set; }

    /// <summary>f(0)</summary>
    public double ObjectiveAtZero { get; private set; }

    /// <summary>The caller's x is 2^SignalExponent times the solver's.</summary>
    public int SignalExponent { get; private set; }

    /// <summary>The caller's rᵢ/σᵢ is 2^ResidualExponent times the solver's sᵢrᵢ.</summary>
    public int ResidualExponent => matrices.UnitExponent + (2 * SignalExponent) + weighting.Exponent;

    /// <summary>Takes b, and returns the index of the first value in use that is not finite, or −1.</summary>
    public int Load(ReadOnlySpan<double> b)
    {
        Span<double> targets = Targets;
        b.CopyTo(targets);
        for (int i = 0; weighting.Used < targets.Length && i < targets.Length; i++)
        {
            targets[i] = weighting.Scales[i] > 0 ? targets[i] : 0;
        }

        double largest = Flat.LargestMagnitude(targets);
        if (!double.IsFinite(largest))
        {
            return Require.IndexOfNonFinite(targets);
        }

        int exponent = Flat.Exponent(largest);
        Flat.ScaleByPowerOfTwo(-exponent, targets, targets);
        Flat.Multiply(targets, weighting.Scales, _scratch);
        SignalExponent = (exponent + Flat.Exponent(Flat.LargestMagnitude(_scratch)) - matrices.UnitExponent) >> 1;
        double scale = Flat.PowerOfTwo(exponent - matrices.UnitExponent - (2 * SignalExponent));
        Flat.Scale(scale, targets);
        TargetNorm = Flat.Norm(targets);
        ObjectiveAtZero = Flat.SquaredNorm(_scratch) * scale * scale / (4.0 * weighting.Used);
        return -1;
    }

    public double CallersObjective(double objective) => Times(objective, 2 * ResidualExponent);

    public double CallersGradient(double gradient) => Times(gradient, (2 * ResidualExponent) - SignalExponent);

    /// <summary>Turns a second derivative of f, such as a damping, into the caller's units.</summary>
    public double CallersCurvature(double curvature) => Times(curvature, 2 * (ResidualExponent - SignalExponent));

    public double ChiSquare(double objective) => CallersObjective(4.0 * weighting.Used * objective);

    private static double Times(double value, int exponent) =>
        Math.Abs(exponent) < 1000 ? value * Flat.PowerOfTwo(exponent) : Math.ScaleB(value, exponent);
}
