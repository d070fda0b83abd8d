using System.Runtime.CompilerServices;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// What the kind, the objective and the Newton system of one island share during a solve, in per unit.
/// </summary>
/// <remarks>
/// Every injection has a multiplier λ, which at the minimum is its residual over its variance. So has any other exact
/// row, by the method of multipliers.
/// </remarks>
internal sealed class Fit
{
    // Stand for the meters' accuracy where all are exact, and for that of a voltmeter.
    private const double UsualWeight = 1e6;

    // An exact row that is no injection weighs this many typical ones, so each step gains six digits on it.
    private const double ExactWeight = 1e6;

    // An exact injection's variance in the matrix, over the typical one; it lets exact rows repeat one another.
    private const double ExactVariance = 1e-10;

    // A tie weighs as a flow meter with a share of the typical weight. The least costs each step about as many digits
    // as the rounding of its pivot does. A step that had to be cut stiffens the ties, which damps just the flows that
    // the meters hold loosely.
    private const double LeastTieShare = 1e-9, DampingTieShare = 1e-5, TieRise = 10, TieFall = 4;

    // Until a mesh's angles are found its reactive losses are missing, and free magnitudes would run off towards the
    // low-voltage solution. So the first two steps hold them, as voltmeters of σ = 0.05 and 0.3 would.
    private const double FirstMagnitudeDamping = 400, SecondMagnitudeDamping = 12;

    private readonly int[] _exactRows;
    private int _exactCount;

    public Fit(Island island, Arena arena)
    {
        (Island, Matrix) = (island, new GainMatrix(island, arena));
        (Point, Observability) = (new(island), new(island, Matrix));
        (Targets, Weights, Penalties) = (new double[island.Rows], new double[island.Rows], new double[island.Rows]);
        (Multipliers, MultiplierStep, _exactRows) =
            (new double[island.Rows], new double[island.Rows], new int[island.Rows]);
        (Variances, Gaps) = (new double[island.FirstSiteRow], new double[island.FirstSiteRow]);
    }

    public Island Island { get; }

    public GainMatrix Matrix { get; }

    public Observability Observability { get; }

    /// <summary>The solver's point or, during a line search, the one last tried.</summary>
    public OperatingPoint Point { get; }

    public double[] Targets { get; }

    /// <summary>
    /// 1/σ² of each row. It is infinite for an exact one, until <see cref="Begin"/> leaves that to injections.
    /// </summary>
    public double[] Weights { get; }

    /// <summary>The weights of the line search, which are limited where a multiplier does the rest.</summary>
    public double[] Penalties { get; }

    /// <summary>Of the injections, in the matrix.</summary>
    public double[] Variances { get; }

    public double[] Multipliers { get; }

    public double[] MultiplierStep { get; }

    /// <summary>Of each injection, the residual that its multiplier does not account for.</summary>
    public double[] Gaps { get; }

    /// <summary>The exact rows that are not injections.</summary>
    public ReadOnlySpan<int> ExactRows => _exactRows.AsSpan(0, _exactCount);

    /// <summary>The geometric mean of the weights of powers and currents, to a factor of two.</summary>
    public double TypicalWeight { get; private set; }

    /// <summary>The weight of the springs on <see cref="Observability.Ties"/>, over the typical one.</summary>
    public double TieShare { get; private set; } = LeastTieShare;

    /// <summary>The weight with which each magnitude resists the next step.</summary>
    public double MagnitudeDamping { get; private set; }

    /// <summary>The solver's point and direction.</summary>
    public (AlignedArray<double> X, AlignedArray<double> Direction) Line { get; set; }

    /// <summary>The step last tried.</summary>
    public double TrialStep { get; private set; }

    /// <summary>The largest change of any unknown in the direction last solved for.</summary>
    public double Length { get; private set; }

    /// <summary>That over the length of the direction before it.</summary>
    public double Contraction { get; private set; }

    /// <summary>The sum of such changes since the matrix was factored.</summary>
    public double Drift { get; set; }

    /// <summary>The objective's slopes, from which the curvature is formed.</summary>
    public AlignedArray<double> Slopes { get; set; }

    /// <summary>Takes <see cref="Weights"/> as set, for a new descent.</summary>
    /// <param name="isRough">Whether exact rows are to count as typical ones.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Begin(bool isRough)
    {
        Span<double> weights = Weights, penalties = Penalties, variances = Variances;
        long exponents = 0, count = 0;
        foreach (double weight in weights[..Island.FirstMagnitudeRow])
        {
            if (weight is > 0 and < double.PositiveInfinity)
            {
                (exponents, count) = (exponents + (BitConverter.DoubleToInt64Bits(weight) >> 52), count + 1);
            }
        }

        double typical = TypicalWeight =
            count == 0 ? UsualWeight : BitConverter.Int64BitsToDouble(exponents / count << 52);
        if (isRough)
        {
            weights[..Island.FirstMagnitudeRow].Replace(double.PositiveInfinity, typical);
            weights.Replace(double.PositiveInfinity, UsualWeight);
        }

        for (int i = 0; i < variances.Length; i++)
        {
            penalties[i] = double.MinNative(weights[i], typical);
            variances[i] = weights[i] > 0 ? double.MaxNative(1 / weights[i], ExactVariance / typical) : 1;
        }

        _exactCount = 0;
        weights[variances.Length..].CopyTo(penalties[variances.Length..]);
        for (int i = variances.Length; weights[i..].IndexOf(double.PositiveInfinity) is >= 0 and int ahead;)
        {
            _exactRows[_exactCount++] = i += ahead;
            penalties[i] = i < Island.FirstMagnitudeRow ? typical : UsualWeight;
            weights[i] = ExactWeight * penalties[i];
        }

        Array.Clear(Multipliers, 0, _exactCount > 0 ? Multipliers.Length : variances.Length);
        Drift = Length = double.PositiveInfinity;
        Slacken();
        MagnitudeDamping = Island.Edges.Length < Island.Size ? 0 : FirstMagnitudeDamping;
    }

    public void NoteDirection(double length) => (Contraction, Length) = (length / Length, length);

    /// <summary>Takes away all damping, as the figures of an estimate need them.</summary>
    public void Slacken() => (TieShare, MagnitudeDamping) = (LeastTieShare, 0);

    public void Try(double step)
    {
        Point.Evaluate(Line.X, step, Line.Direction);
        TrialStep = step;
    }

    /// <summary>Follows the solver's point, which has moved by this step.</summary>
    public void Advance(double step)
    {
        if (step != TrialStep)
        {
            Try(0);
        }

        Flat.AddScaled(step, MultiplierStep.AsSpan(0, Gaps.Length), Multipliers.AsSpan(0, Gaps.Length));
        foreach (int row in ExactRows)
        {
            Multipliers[row] += step * MultiplierStep[row];
        }

        double before = TieShare;
        TieShare = step >= 1
            ? Math.Max(TieShare / TieFall, LeastTieShare)
            : Math.Clamp(TieShare * TieRise, DampingTieShare, 1);
        MagnitudeDamping = MagnitudeDamping == FirstMagnitudeDamping ? SecondMagnitudeDamping : 0;
        Drift = TieShare == before && MagnitudeDamping == 0 ? Drift + (step * Length) : double.PositiveInfinity;
    }
}
