using System.Numerics;
using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Sparse;

/// <summary>Where an entry a lies, and where its two products go: a·x[Column] and conj(a)·x[Row].</summary>
internal readonly record struct Link(int Row, int Column, int RowCell, int ColumnCell);

/// <summary>Sparse matrices, as one flat list of the entries of their lower triangles.</summary>
/// <remarks>
/// <para>
/// A <i>node</i> is a row of X; its real coordinates, 2·rank if it is complex, are kept side by side. A <i>cell</i> is
/// a node that one matrix touches, and so a place where Aᵢx can be other than zero. A <i>pair</i> is a position that
/// any matrix fills, and so a place where ΣwᵢAᵢ can be.
/// </para>
/// <para>
/// Each Aᵢ is stored as the triangle T with Aᵢ = T + Tᴴ, which halves the diagonal. Every entry then does the same two
/// multiplications, and carries the cells and the pair that it adds to. A pass is one loop without a branch, where
/// compressed rows, of one or two entries each in a grid, would mispredict at nearly every row.
/// </para>
/// </remarks>
internal sealed class SparseMatrices : MatrixSet, IEntryPattern
{
    public SparseMatrices(MergedEntries merged)
        : base(merged.Count, merged.Dimension, merged.Field)
    {
        ReadOnlySpan<SparseEntry> entries = merged.Entries;
        Links = Arena.Array<Link>(entries.Length);
        Values = Arena.Vector(checked(entries.Length * Parts));
        EntryPairs = Arena.Array<int>(entries.Length);
        (EntryStarts, CellStarts) = (Arena.Array<int>(Count + 1), Arena.Array<int>(Count + 1));
        CellNodes = Keep<int>(NumberCells(entries));
        CellMeasurements = Arena.Array<int>(CellNodes.Length);
        Pairs = Keep<Link>(NumberPairs(entries));
        UnitExponent = ExponentOfLargest(entries);
        for (int i = 0; i < Count; i++)
        {
            CellMeasurements.Span[CellStarts[i]..CellStarts[i + 1]].Fill(i);
            StoreValues(i, entries[EntryStarts[i]..EntryStarts[i + 1]]);
        }
    }

    public override MeasurementKind Kind => MeasurementKind.Sparse;

    public override Storage Storage => Storage.SparseEntries;

    public override IEntryPattern Pattern => this;

    int IEntryPattern.Entries => Links.Length;

    /// <summary>The doubles in one number.</summary>
    public int Parts => IsComplex ? 2 : 1;

    /// <summary>The first entry of each matrix, and then the number of entries.</summary>
    public AlignedArray<int> EntryStarts { get; }

    public AlignedArray<Link> Links { get; }

    /// <summary>The entries of the triangles T, real and imaginary parts side by side.</summary>
    public AlignedArray<double> Values { get; }

    public AlignedArray<int> EntryPairs { get; }

    /// <summary>The pattern of a combination, whose cells are simply the nodes.</summary>
    public AlignedArray<Link> Pairs { get; }

    /// <summary>The first cell of each matrix, and then the number of cells.</summary>
    public AlignedArray<int> CellStarts { get; }

    public AlignedArray<int> CellNodes { get; }

    public AlignedArray<int> CellMeasurements { get; }

    /// <summary>The nodes that one matrix touches.</summary>
    public ReadOnlySpan<int> NodesOf(int measurement) =>
        CellNodes.Span[CellStarts[measurement]..CellStarts[measurement + 1]];

    (int Measurement, int Row, int Column) IEntryPattern.Entry(int index) =>
        (CellMeasurements[Links[index].RowCell], Links[index].Row, Links[index].Column);

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) =>
        new SparseJacobian(this, workspace, options);

    private static int ExponentOfLargest(ReadOnlySpan<SparseEntry> entries)
    {
        double largest = 0;
        foreach (ref readonly SparseEntry entry in entries)
        {
            largest = double.MaxNative(
                largest, double.MaxNative(Math.Abs(entry.Value.Real), Math.Abs(entry.Value.Imaginary)));
        }

        return Flat.Exponent(largest);
    }

    private static Complex Scaled(Complex value, int exponent) =>
        Math.Abs(exponent) < 1000
            ? value * Flat.PowerOfTwo(exponent)
            : new Complex(Math.ScaleB(value.Real, exponent), Math.ScaleB(value.Imaginary, exponent));

    private AlignedArray<T> Keep<T>(ReadOnlySpan<T> items)
        where T : unmanaged
    {
        AlignedArray<T> kept = Arena.Array<T>(items.Length);
        items.CopyTo(kept);
        return kept;
    }

    private Span<int> NumberCells(ReadOnlySpan<SparseEntry> entries)
    {
        int[] nodes = new int[checked(2 * entries.Length)], latestCells = new int[Dimension];
        latestCells.AsSpan().Fill(-1);
        int cells = 0;
        for (int i = 0, k = 0; i < Count; i++)
        {
            for (int first = cells; k < entries.Length && entries[k].Measurement == i; k++)
            {
                (int row, int column) = (entries[k].Row, entries[k].Column);
                Links[k] = new Link(row, column, CellOf(row, first), CellOf(column, first));
            }

            (EntryStarts[i + 1], CellStarts[i + 1]) = (k, cells);
        }

        return nodes.AsSpan(0, cells);

        int CellOf(int node, int first)
        {
            if (latestCells[node] < first)
            {
                nodes[cells] = node;
                latestCells[node] = cells++;
            }

            return latestCells[node];
        }
    }

    private Span<Link> NumberPairs(ReadOnlySpan<SparseEntry> entries)
    {
        int[] rows = new int[entries.Length], latestPairs = new int[Dimension];
        for (int k = 0; k < entries.Length; k++)
        {
            rows[k] = entries[k].Row;
        }

        Link[] pairs = GC.AllocateUninitializedArray<Link>(entries.Length);
        Groups byRow = Groups.ByKey(rows, Dimension);
        latestPairs.AsSpan().Fill(-1);
        int count = 0;
        for (int row = 0; row < Dimension; row++)
        {
            int first = count;
            foreach (int k in byRow[row])
            {
                int column = Links[k].Column;
                if (latestPairs[column] < first)
                {
                    pairs[count] = new Link(row, column, row, column);
                    latestPairs[column] = count++;
                }

                EntryPairs[k] = latestPairs[column];
            }
        }

        return pairs.AsSpan(0, count);
    }

    // The sums are taken in the matrix's own units, where its squares cannot underflow.
    private void StoreValues(int measurement, ReadOnlySpan<SparseEntry> entries)
    {
        int exponent = entries.IsEmpty ? UnitExponent : ExponentOfLargest(entries);
        double unit = Flat.PowerOfTwo(exponent - UnitExponent), squares = 0, trace = 0, flat = 0;
        Span<double> values = Values.Span[(EntryStarts[measurement] * Parts)..];
        for (int k = 0; k < entries.Length; k++)
        {
            Complex value = Scaled(entries[k].Value, -exponent);
            double copies = entries[k].Row == entries[k].Column ? 1 : 2;
            squares += copies * ((value.Real * value.Real) + (value.Imaginary * value.Imaginary));
            trace += (2 - copies) * value.Real;
            flat += copies * value.Real;
            values[k * Parts] = value.Real * unit * (copies / 2);
            if (IsComplex)
            {
                values[(2 * k) + 1] = value.Imaginary * unit;
            }
        }

        (Norms[measurement], Traces[measurement]) = (Math.Sqrt(squares) * unit, trace * unit);
        FlatValues[measurement] = flat * unit;
    }
}
