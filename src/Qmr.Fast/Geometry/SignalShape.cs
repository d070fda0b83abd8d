namespace Qmr.Fast.Geometry;

/// <summary>X as real coordinates: its columns one after another, each x itself or [Re x; Im x].</summary>
internal readonly record struct SignalShape(int Dimension, bool IsComplex, int Rank)
{
    /// <summary>
    /// Whether the last entry is held, so that the entries linked to it have no sign or phase to choose.
    /// </summary>
    public bool IsAnchored { get; init; }

    public int ColumnLength => IsComplex ? 2 * Dimension : Dimension;

    public int Unknowns => checked(ColumnLength * Rank);

    /// <summary>Whether the gauge has more than a sign, and so makes the Newton matrix singular.</summary>
    public bool CanRotate => (IsComplex || Rank > 1) && !IsAnchored;

    /// <summary>Whether an island, in ascending order, includes the held entry.</summary>
    public bool Anchors(ReadOnlySpan<int> island) => IsAnchored && island[^1] == Dimension - 1;

    /// <summary>The real unknowns of this many rows of X, less their rotations.</summary>
    public int ParametersOf(int rows)
    {
        int rank = Math.Min(Rank, rows);
        return IsComplex ? rank * (rows + (rows - rank)) : (rank * rows) - (rank * (rank - 1) / 2);
    }
}
