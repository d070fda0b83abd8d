namespace Qmr.Fast.Geometry;

/// <summary>Where the matrices are not zero, for a kind that knows: a list of the entries of their lower triangles.</summary>
internal interface IEntryPattern
{
    /// <summary>n, the number of matrices.</summary>
    int Count { get; }

    /// <summary>p, the rows of each.</summary>
    int Dimension { get; }

    int Entries { get; }

    (int Measurement, int Row, int Column) Entry(int index);
}
