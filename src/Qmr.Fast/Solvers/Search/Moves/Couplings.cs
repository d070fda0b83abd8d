using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>
/// The graph of the entries of x that some matrix joins, with the weight of the measurements of each product.
/// </summary>
internal sealed class Couplings
{
    // Without a pattern, the graph is read from combinations of the matrices a column at a time, in time p³.
    private const int LargestToRead = 1024;

    // The square of one random combination's entry is too rough a weight, and this many are within a factor of two.
    private const int Combinations = 4;

    // An entry below this share of the largest in its column, in squares, is rounding or as good as none.
    private const double Negligible = 1e-6;

    // If so many columns, spread evenly, have no such entry, the rest are not read.
    private const int SampledColumns = 8;

    private readonly AlignedArray<int> _starts;
    private readonly AlignedArray<(int Node, float Weight)> _edges;
    private readonly AlignedArray<double> _unit;
    private readonly AlignedArray<double> _column;
    private readonly IEntryPattern? _pattern;
    private int _version = -1;

    private Couplings(MatrixSet matrices, Arena arena, IEntryPattern? pattern)
    {
        _pattern = pattern;
        int p = matrices.Dimension;
        _starts = arena.Array<int>(p + 2);
        _edges = arena.Array<(int, float)>(pattern is not null ? checked(2 * pattern.Entries) : p * p);
        (_unit, _column) = (arena.Vector(matrices.ColumnLength), arena.Vector(matrices.ColumnLength));
    }

    /// <summary>The edges of one entry. Two may lead to the same node.</summary>
    public ReadOnlySpan<(int Node, float Weight)> this[int node] => _edges.Span[_starts[node].._starts[node + 1]];

    /// <summary>
    /// False if every entry is joined to every other. No part of x is then cheap to flip, and there are no edges.
    /// </summary>
    public bool IsLocal { get; private set; }

    /// <summary>Null if the graph would cost too much to read, or is not all in this process.</summary>
    public static Couplings? TryCreate(MatrixSet matrices, Workspace workspace) =>
        (matrices.Pattern is null || workspace.Ranks.AreMany) && matrices.Dimension > LargestToRead
            ? null
            : workspace.Shared(
                () => new Couplings(matrices, workspace.Arena, workspace.Ranks.AreMany ? null : matrices.Pattern));

    /// <summary>Reads the graph, unless the weights are as they were. This may replace S.</summary>
    public void Update(Surroundings around)
    {
        Problem problem = around.Problem;
        if (_version != problem.Weighting.Version)
        {
            IsLocal = _pattern is not null || !LooksFull(around);
            if (_pattern is not null)
            {
                ReadPattern(_pattern, problem);
            }
            else if (IsLocal)
            {
                ReadCombinations(around);
            }

            _version = around.IsOutOfTime() ? -1 : problem.Weighting.Version;
        }
    }

    // A counting sort. Each entry of a matrix in use counts alike.
    private void ReadPattern(IEntryPattern pattern, Problem problem)
    {
        Span<int> starts = _starts;
        starts.Clear();
        for (int k = 0; k < pattern.Entries; k++)
        {
            (_, int row, int column) = pattern.Entry(k);
            starts[row + 2] += row != column ? 1 : 0;
            starts[column + 2] += row != column ? 1 : 0;
        }

        for (int node = 2; node < starts.Length; node++)
        {
            starts[node] += starts[node - 1];
        }

        for (int k = 0; k < pattern.Entries; k++)
        {
            (int i, int row, int column) = pattern.Entry(k);
            if (row != column)
            {
                float weight = problem.Weighting.InverseNorms[i] > 0 ? 1 : 0;
                _edges[starts[row + 1]++] = (column, weight);
                _edges[starts[column + 1]++] = (row, weight);
            }
        }
    }

    private bool LooksFull(Surroundings around)
    {
        int p = around.Problem.Matrices.Dimension, samples = Math.Min(SampledColumns, p);
        ReadColumns(around, step: p / samples);
        for (int node = 0; node < p; node += p / samples)
        {
            ReadOnlySpan<(int Node, float Weight)> row = _edges.Span.Slice(node * p, p);
            float floor = Floor(row);
            for (int other = 0; other < p; other++)
            {
                if (other != node && !(row[other].Weight > floor))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private static float Floor(ReadOnlySpan<(int Node, float Weight)> row)
    {
        float largest = 0;
        foreach ((_, float weight) in row)
        {
            largest = Math.Max(largest, weight);
        }

        return (float)(Negligible * largest);
    }

    // Sums the squares of some columns of the combinations, p edges to each.
    private void ReadColumns(Surroundings around, int step)
    {
        (Problem problem, Jacobian jacobian) = (around.Problem, around.Iterate.Jacobian);
        int p = problem.Matrices.Dimension;
        _edges.Span.Clear();
        for (int combination = 0; combination < Combinations; combination++)
        {
            around.CombineAtRandom(new RandomStream(0, (ulong)combination));
            for (int node = 0; node < p && !around.IsOutOfTime(); node += step)
            {
                _unit[node] = around.Units.Scales[node];
                jacobian.MultiplyCombination(_unit, _column);
                problem.Ranks.Sum(_column);
                around.Units.Apply(_column);
                _unit[node] = 0;
                for (int j = 0; j < _column.Length; j++)
                {
                    _edges[(node * p) + (j % p)].Weight += (float)(_column[j] * _column[j]);
                }
            }
        }
    }

    private void ReadCombinations(Surroundings around)
    {
        int p = around.Problem.Matrices.Dimension;
        ReadColumns(around, step: 1);
        for (int node = 0, count = 0; node < p; node++)
        {
            Span<(int Node, float Weight)> row = _edges.Span.Slice(node * p, p);
            float floor = Floor(row);
            for (int other = 0; other < p; other++)
            {
                if (other != node && row[other].Weight > floor)
                {
                    _edges[count++] = (other, row[other].Weight);
                }
            }

            _starts[node + 1] = count;
        }
    }
}
