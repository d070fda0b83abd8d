using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>The order of elimination of a graph's nodes, and which blocks of the Cholesky factor it fills.</summary>
/// <remarks>
/// A node's step is its position in that order; the factor's rows and columns are steps. Blocks are numbered column by
/// column, the diagonal one first and the rest by ascending row.
/// </remarks>
internal sealed class FactorPattern
{
    /// <param name="graph">Each node's neighbours: symmetric, without repeats or the node itself.</param>
    /// <param name="arena">Holds the pattern.</param>
    /// <param name="order">The nodes in the order to eliminate them; by default that of minimum degree.</param>
    public FactorPattern(Groups graph, Arena arena, int[]? order = null)
    {
        Size = graph.Count;
        (Nodes, Steps) = (arena.Array<int>(Size), arena.Array<int>(Size));
        (ColumnStarts, RowStarts) = (arena.Array<int>(Size + 1), arena.Array<int>(Size + 1));
        (order ?? MinimumDegree.Order(graph)).CopyTo(Nodes.Span);
        for (int step = 0; step < Size; step++)
        {
            Steps[Nodes[step]] = step;
        }

        int[] parents = new int[Size], marks = new int[Size], columns = new int[Size], next = new int[Size];
        for (int row = 0; row < Size; row++)
        {
            Span<int> found = FindRow(graph, row, parents, marks, columns);
            RowStarts[row + 1] = CheckCount((long)RowStarts[row] + found.Length + Size) - Size;
            foreach (int column in found)
            {
                next[column]++;
            }
        }

        Rows = arena.Array<int>(RowStarts[Size] + Size);
        RowBlocks = arena.Array<(int, int)>(RowStarts[Size]);
        for (int row = 0; row < Size; row++)
        {
            ColumnStarts[row + 1] = ColumnStarts[row] + next[row] + 1;
            Rows[ColumnStarts[row]] = row;
            next[row] = ColumnStarts[row] + 1;
            int position = RowStarts[row];
            foreach (int column in FindRow(graph, row, parents, marks, columns))
            {
                RowBlocks[position++] = (column, next[column]);
                Rows[next[column]++] = row;
            }
        }
    }

    public int Size { get; }

    /// <summary>The node eliminated at each step.</summary>
    public AlignedArray<int> Nodes { get; }

    /// <summary>The step at which each node is eliminated.</summary>
    public AlignedArray<int> Steps { get; }

    public AlignedArray<int> ColumnStarts { get; }

    /// <summary>The row of each block.</summary>
    public AlignedArray<int> Rows { get; }

    public AlignedArray<int> RowStarts { get; }

    /// <summary>The blocks left of the diagonal, row by row.</summary>
    public AlignedArray<(int Column, int Block)> RowBlocks { get; }

    /// <summary>Throws unless so many blocks can be numbered and stored.</summary>
    public static int CheckCount(long blocks) =>
        blocks < 1 << 30
            ? (int)blocks
            : throw new InsufficientMemoryException(
                "These matrices couple too many unknowns: their Cholesky factor would have over a billion entries.");

    /// <summary>The number of the block in the later of two steps' row and the earlier one's column.</summary>
    public int Find(int step, int other)
    {
        int column = Math.Min(step, other), first = ColumnStarts[column];
        return first + Rows.Span[first..ColumnStarts[column + 1]].BinarySearch(Math.Max(step, other));
    }

    // A row's columns are the paths from its earlier neighbours up the elimination tree, which grows as rows are found.
    private Span<int> FindRow(Groups graph, int row, int[] parents, int[] marks, int[] columns)
    {
        int count = 0;
        marks[row] = row;
        foreach (int neighbour in graph[Nodes[row]])
        {
            for (int column = Steps[neighbour]; column < row && marks[column] != row; column = parents[column])
            {
                marks[column] = row;
                columns[count++] = column;
                parents[column] = parents[column] == 0 ? row : parents[column];
            }
        }

        return columns.AsSpan(0, count);
    }
}
