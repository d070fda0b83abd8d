using Qmr.Fast.Runtime;

namespace Qmr.Fast.Geometry;

/// <summary>
/// The set that X ranges over: which directions are free at a point, and how a step returns to the set. As it stands
/// this is every X of a shape, up to the gauge; a constraint derives from it. One instance serves one problem at a time.
/// </summary>
internal class Domain(SignalShape shape)
{
    /// <summary>A <see cref="Stiffness"/> that no Newton matrix, being near one, can move.</summary>
    protected const double Rigid = 1e40;

    public SignalShape Shape => shape;

    /// <summary>What the Newton matrix's diagonal is raised by: <see cref="Rigid"/> where X is held. Empty if nowhere.</summary>
    public AlignedArray<double> Stiffness { get; protected init; }

    /// <summary>
    /// Whether the last entry is held, and the rest stays in the set when its sign or phase is changed.
    /// </summary>
    public virtual bool MayTurn => false;

    /// <summary>Whether the same entries are held at every point, so that the set is a plane.</summary>
    public virtual bool IsFlat => true;

    /// <summary>Whether the set leaves no part of x a choice of sign.</summary>
    public virtual bool FixesSigns => false;

    /// <summary>The most rows of the answer that may differ from zero, if that is a constraint.</summary>
    public virtual int? Sparsity => null;

    /// <summary>The <see cref="Sparsity"/> in force. A search may change it for a while.</summary>
    public int MostEntries { get; set; }

    /// <summary>Changes whenever <see cref="Stiffness"/> does, which outdates any factor.</summary>
    public int Revision { get; protected set; }

    /// <summary>The real unknowns that data could determine.</summary>
    public virtual int Parameters => shape.ParametersOf(shape.Dimension);

    /// <summary>Those of them that the measurements in use can: each island turns alone, and some are not measured.</summary>
    public virtual int CountDeterminable(Islands islands)
    {
        int count = 0;
        for (int island = 0; island < islands.Count; island++)
        {
            count += islands.IsMeasured(island) ? shape.ParametersOf(islands[island].Length) : 0;
        }

        return count;
    }

    /// <summary>Whether a coordinate is held at every point.</summary>
    public virtual bool IsFixed(int coordinate) => false;

    /// <summary>Called with each new problem: the caller's x is 2^signalExponent times X.</summary>
    public virtual void SetUnit(int signalExponent)
    {
    }

    /// <summary>Zeroes the coordinates that <see cref="Stiffness"/> holds.</summary>
    public void ClearHeld(Span<double> v)
    {
        ReadOnlySpan<double> stiffness = Stiffness;
        for (int j = 0; j < stiffness.Length; j++)
        {
            v[j] = stiffness[j] == Rigid ? 0 : v[j];
        }
    }

    /// <summary>Decides what is held at x, sets <see cref="Stiffness"/>, and takes that part out of the gradient.</summary>
    public virtual void ChooseFreeDirections(ReadOnlySpan<double> x, Span<double> gradient)
    {
    }

    /// <summary>Takes what is held out of a direction.</summary>
    public virtual void KeepFreeDirections(Span<double> direction)
    {
    }

    /// <summary>The steps t for which x + t·direction stays in the set. Null if all do.</summary>
    public virtual (double Least, double Most)? Reach(ReadOnlySpan<double> x, ReadOnlySpan<double> direction) => null;

    /// <summary>Holds whatever is at a limit at x, as the figures that describe an answer assume.</summary>
    public virtual void HoldActive(ReadOnlySpan<double> x)
    {
    }

    /// <summary>Moves x to the nearest point of the set, and returns how far that was.</summary>
    public virtual double Project(Span<double> x) => 0;

    /// <summary>Chooses among the points that no measurement tells from x: the canonical one.</summary>
    public virtual void MakeCanonical(Span<double> x) => Gauge.MakeCanonical(x, shape.ColumnLength, shape.IsComplex);

    /// <summary>Chooses among the points that no measurement tells from x: the one nearest a reference.</summary>
    public virtual void Align(Span<double> x, ReadOnlySpan<double> reference) =>
        Gauge.Align(x, reference, shape.ColumnLength, shape.IsComplex);
}
