using System.Numerics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Geometry;

/// <summary>
/// X with some rows known: those outside a support, where the caller's x is zero, and the last one of a
/// <see cref="Frame"/>, which leaves no sign or phase free.
/// </summary>
internal class FixedEntries : Domain
{
    private readonly Frame? _frame;
    private readonly AlignedArray<bool> _isFixed;

    /// <param name="shape">Of X.</param>
    /// <param name="frame">Null without linear terms.</param>
    /// <param name="support">Empty, or for each of the caller's entries whether it may differ from zero.</param>
    /// <param name="arena">Memory.</param>
    public FixedEntries(SignalShape shape, Frame? frame, ReadOnlySpan<bool> support, Arena arena)
        : base(shape)
    {
        (_frame, _isFixed) = (frame, arena.Array<bool>(shape.Dimension));
        (Stiffness, Rest) = (arena.Vector(shape.Unknowns), arena.Vector(shape.Unknowns));
        for (int k = 0; k < shape.Dimension; k++)
        {
            _isFixed[k] = k < support.Length ? !support[k] : frame is not null && k == shape.Dimension - 1;
            FreeRows += _isFixed[k] ? 0 : 1;
        }

        for (int j = 0; j < shape.Unknowns; j++)
        {
            Stiffness[j] = IsFixed(j) ? Rigid : 0;
        }
    }

    public override int Parameters => ParametersOf(FreeRows, Shape.IsAnchored);

    public override bool MayTurn => Shape.IsAnchored && (FreeRows == Shape.Dimension - 1 || !HasMovedOrigin);

    protected int FreeRows { get; }

    protected bool HasMovedOrigin => _frame is { IsMoved: true };

    /// <summary>What each coordinate is while it is held: the caller's zero, or the frame's anchor.</summary>
    protected AlignedArray<double> Rest { get; }

    public sealed override bool IsFixed(int coordinate) => _isFixed[coordinate % Shape.Dimension];

    public override void SetUnit(int signalExponent)
    {
        if (_frame is not null)
        {
            _frame.WriteZero(Rest);
            Flat.ScaleByPowerOfTwo(-signalExponent, Rest, Rest);
        }
    }

    public override int CountDeterminable(Islands islands)
    {
        int count = 0;
        for (int island = 0; island < islands.Count; island++)
        {
            int rows = 0;
            foreach (int node in islands[island])
            {
                rows += IsKnownZero(node) ? 0 : 1;
            }

            count += islands.IsMeasured(island) ? ParametersOf(rows, Shape.Anchors(islands[island])) : 0;
        }

        return count;
    }

    public override void ChooseFreeDirections(ReadOnlySpan<double> x, Span<double> gradient) => ClearHeld(gradient);

    public override void KeepFreeDirections(Span<double> direction) => ClearHeld(direction);

    public override double Project(Span<double> x)
    {
        double squares = TurnToAnchor(x);
        for (int first = 0, p = Shape.Dimension; first < x.Length; first += p)
        {
            Span<double> part = x.Slice(first, p), rest = Rest.Span.Slice(first, p);
            for (int k = _isFixed.Span.IndexOf(true); (uint)k < (uint)p; k++)
            {
                if (_isFixed[k])
                {
                    (squares, part[k]) = (squares + ((part[k] - rest[k]) * (part[k] - rest[k])), rest[k]);
                }
            }
        }

        return Math.Sqrt(squares);
    }

    public override void MakeCanonical(Span<double> x)
    {
        if (!Shape.IsAnchored)
        {
            base.MakeCanonical(x);
            ClearSigns(x);
        }
    }

    public override void Align(Span<double> x, ReadOnlySpan<double> reference)
    {
        if (!Shape.IsAnchored)
        {
            base.Align(x, reference);
            ClearSigns(x);
        }
    }

    protected virtual bool IsKnownZero(int row) => _isFixed[row];

    protected int ParametersOf(int rows, bool isAnchored) =>
        isAnchored ? rows * (Shape.ColumnLength / Shape.Dimension) : Shape.ParametersOf(rows);

    // −0 would be printed as such.
    private static void ClearSigns(Span<double> x)
    {
        foreach (ref double value in x)
        {
            value = value == 0 ? 0 : value;
        }
    }

    // The measurements do not see a common turn, so one that makes t positive is free. Returns its squared length.
    private double TurnToAnchor(Span<double> x)
    {
        int last = Shape.Dimension - 1;
        var t = new Complex(x[last], Shape.IsComplex ? x[^1] : 0);
        if (!Shape.IsAnchored || t is { Real: >= 0, Imaginary: 0 })
        {
            return 0;
        }

        Gauge.Turn(x, Complex.Conjugate(t), Shape.IsComplex);
        return Flat.SquaredNorm(x) * Math.Pow((1 - (t / t.Magnitude)).Magnitude, 2);
    }
}
