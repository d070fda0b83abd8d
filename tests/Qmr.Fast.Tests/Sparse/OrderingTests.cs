using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tests.Sparse;

public class OrderingTests
{
    [Fact]
    public void ThePatternIsWhatPlainEliminationFillsAndNearlyAsSmallAsExactMinimumDegree()
    {
        long blocks = 0, exactBlocks = 0;
        for (int seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            int size = 1 + (seed % 70);
            (int, int)[] edges =
                [.. Enumerable.Range(0, random.Next(5 * size)).Select(_ => (random.Next(size), random.Next(size)))];
            using var arena = new Arena();
            var pattern = new FactorPattern(Pack(Graph(size, edges)), arena);
            int[] nodes = [.. pattern.Nodes.Span];
            Assert.Equal(Enumerable.Range(0, size), nodes.Order());

            HashSet<int>[] graph = Graph(size, edges), greedy = Graph(size, edges);
            List<int> left = [.. Enumerable.Range(0, size)];
            for (int step = 0; step < size; step++)
            {
                int[] rows = [step, .. Eliminate(graph, nodes[step]).Select(node => pattern.Steps[node]).Order()];
                Assert.Equal(
                    rows, pattern.Rows.Span[pattern.ColumnStarts[step]..pattern.ColumnStarts[step + 1]].ToArray());

                int least = left.MinBy(node => greedy[node].Count);
                left.Remove(least);
                (blocks, exactBlocks) = (blocks + rows.Length, exactBlocks + 1 + Eliminate(greedy, least).Count);
            }
        }

        Assert.InRange((double)blocks / exactBlocks, 0.9, 1.03);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(5000)]
    public void TreesAndStarsDoNotFill(int parents)
    {
        var random = new Random(1);
        using var arena = new Arena();
        HashSet<int>[] tree =
            Graph(5000, Enumerable.Range(1, 4999).Select(k => (k, random.Next(Math.Min(k, parents)))));
        Assert.Equal(9999, new FactorPattern(Pack(tree), arena).Rows.Length);
    }

    [Fact]
    public void AMeshFillsFarLessThanItsBand()
    {
        const int Side = 100;
        using var arena = new Arena();
        HashSet<int>[] mesh = Graph(Side * Side, Enumerable.Range(0, Side * Side)
            .SelectMany(k => new[] { (k, k % Side > 0 ? k - 1 : k), (k, k >= Side ? k - Side : k) }));
        Assert.InRange(new FactorPattern(Pack(mesh), arena).Rows.Length, 0, Side * Side * Side / 4);
    }

    private static HashSet<int>[] Graph(int size, IEnumerable<(int, int)> edges)
    {
        HashSet<int>[] graph = [.. Enumerable.Range(0, size).Select(_ => new HashSet<int>())];
        foreach ((int a, int b) in edges.Where(edge => edge.Item1 != edge.Item2))
        {
            graph[a].Add(b);
            graph[b].Add(a);
        }

        return graph;
    }

    private static Groups Pack(HashSet<int>[] graph)
    {
        int total = 0;
        return new([0, .. graph.Select(set => total += set.Count)], [.. graph.SelectMany(set => set)]);
    }

    private static HashSet<int> Eliminate(HashSet<int>[] graph, int node)
    {
        foreach (int neighbour in graph[node])
        {
            graph[neighbour].UnionWith(graph[node]);
            graph[neighbour].ExceptWith([node, neighbour]);
        }

        return graph[node];
    }
}
