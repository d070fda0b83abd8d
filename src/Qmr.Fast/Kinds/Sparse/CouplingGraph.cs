using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Sparse;

/// <summary>Which nodes the Newton matrix couples: JᵀJ joins all that one measurement touches.</summary>
internal static class CouplingGraph
{
    private const int NarrowWidth = 48;

    /// <summary>
    /// The measurements that touch so many nodes, such as ‖x‖², that their rows are better kept out of the sparse
    /// factor and applied as updates. If very many do, the factor is full anyway and none is chosen.
    /// </summary>
    public static int[] ChooseWide(SparseMatrices matrices, int blockSize)
    {
        List<int> wide = [];
        for (int i = 0; i < matrices.Count; i++)
        {
            if (matrices.NodesOf(i).Length > NarrowWidth)
            {
                wide.Add(i);
            }
        }

        wide.Sort((a, b) => (matrices.NodesOf(b).Length, a).CompareTo((matrices.NodesOf(a).Length, b)));

        // Rough operation counts: a clique of w unknowns takes w³/6, and k updates a solve and k²/2 sweeps each way.
        double length = (double)matrices.Dimension * blockSize, cliques = 0, leastCost = double.PositiveInfinity;
        int best = 0;
        for (int k = wide.Count; k >= 0; k--)
        {
            cliques += k < wide.Count ? Math.Pow((double)matrices.NodesOf(wide[k]).Length * blockSize, 3) / 6 : 0;
            double cost = (k * (40 + (4.0 * k)) * length) + Math.Min(cliques, Math.Pow(length, 3) / 6);
            (best, leastCost) = cost <= leastCost ? (k, cost) : (best, leastCost);
        }

        return [.. wide[..best]];
    }

    /// <summary>Each node's neighbours. A wide measurement joins only the two ends of each entry, as S does.</summary>
    public static Groups Build(SparseMatrices matrices, bool[] isWide)
    {
        List<int> ends = [];
        for (int i = 0; i < matrices.Count; i++)
        {
            for (int k = matrices.EntryStarts[i]; isWide[i] && k < matrices.EntryStarts[i + 1]; k++)
            {
                ends.Add(matrices.Links[k].Row);
                ends.Add(matrices.Links[k].Column);
            }
        }

        Groups cells = Groups.ByKey(matrices.CellNodes, matrices.Dimension);
        Groups wideEnds = Groups.ByKey([.. ends], matrices.Dimension);
        int[] starts = new int[matrices.Dimension + 1], marks = new int[matrices.Dimension];
        List<int> neighbours = new(matrices.CellNodes.Length);
        for (int node = 0; node < matrices.Dimension; node++)
        {
            marks[node] = node + 1;
            foreach (int cell in cells[node])
            {
                int i = matrices.CellMeasurements[cell];
                foreach (int other in isWide[i] ? [] : matrices.NodesOf(i))
                {
                    Join(node, other);
                }
            }

            foreach (int end in wideEnds[node])
            {
                Join(node, ends[end ^ 1]);
            }

            starts[node + 1] = FactorPattern.CheckCount(neighbours.Count);
            if (neighbours.Capacity - neighbours.Count < matrices.Dimension)
            {
                Arena.EnsureFits(16.0 * neighbours.Count, "The pattern of the Newton matrix");
            }
        }

        return new Groups(starts, [.. neighbours]);

        void Join(int node, int other)
        {
            if (marks[other] != node + 1)
            {
                marks[other] = node + 1;
                neighbours.Add(other);
            }
        }
    }
}
