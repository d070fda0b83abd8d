using System.Numerics;

namespace Qmr.Fast.Grids.Model;

/// <summary>Two neighbouring buses, with all the branches between them summed.</summary>
/// <param name="Low">The one eliminated first.</param>
/// <param name="High">The other.</param>
/// <param name="Block">Their block of the factor.</param>
/// <param name="Forward">The admittance matrix at [Low, High].</param>
/// <param name="Backward">The same at [High, Low].</param>
internal readonly record struct Edge(int Low, int High, int Block, Complex Forward, Complex Backward);

/// <summary>A terminal's quantity that has a meter. A shunt has no <paramref name="Edge"/>.</summary>
internal readonly record struct Site(
    int Bus, int Other, int Edge, int Block, Quantity Quantity, Complex Leak, Complex Mutual);

/// <summary>
/// A connected part of a network that has a supply, laid out for solving. Its buses are numbered in the order of their
/// elimination, and the unknowns are each one's magnitude and angle, side by side.
/// </summary>
/// <remarks>
/// Its <i>rows</i> are the quantities that meters can read: P and Q into every bus, two parts of every site, every
/// magnitude, and if any angle has a meter, every angle. Meters of one quantity share a row.
/// </remarks>
internal sealed class Island
{
    /// <summary>The network's number of each bus.</summary>
    public required int[] Buses { get; init; }

    public required Source Source { get; init; }

    /// <summary>The first block of each column of the factor, which is the diagonal one.</summary>
    public required int[] ColumnStarts { get; init; }

    /// <summary>The row of each block, ascending in each column.</summary>
    public required int[] BlockRows { get; init; }

    public required Edge[] Edges { get; init; }

    public required Site[] Sites { get; init; }

    /// <summary>The sum of each row of the admittance matrix.</summary>
    public required Complex[] Leaks { get; init; }

    /// <summary>The diagonal of the admittance matrix.</summary>
    public required Complex[] Diagonal { get; init; }

    /// <summary>The unknowns with no load, and the source at one per unit.</summary>
    public required double[] NoLoad { get; init; }

    /// <summary>What a light load at every bus adds to them. Empty unless there are ammeters.</summary>
    public required double[] LightLoad { get; init; }

    public required bool HasAngles { get; init; }

    /// <inheritdoc cref="Network.SquaresVoltages"/>
    public required bool SquaresVoltages { get; init; }

    /// <summary>Where its rows begin among those of all islands.</summary>
    public required int FirstRow { get; init; }

    public int Size => Buses.Length;

    public int FirstSiteRow => 2 * Size;

    public int FirstMagnitudeRow => FirstSiteRow + (2 * Sites.Length);

    public int FirstAngleRow => FirstMagnitudeRow + Size;

    public int Angles => HasAngles ? Size : 0;

    /// <summary>An even number, so that kernels can take them in pairs; the last may be spare.</summary>
    public int Rows => (FirstAngleRow + Angles + 1) & ~1;

    public bool HasAmmeters => LightLoad.Length > 0;
}
