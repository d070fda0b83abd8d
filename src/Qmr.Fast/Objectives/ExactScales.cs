using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives;

/// <summary>
/// Weighs each exact measurement like the heaviest ordinary one that touches the same entries of x. That decides only
/// how fast it is met: a lighter one needs more multiplier updates, and a heavier one drowns the others in rounding.
/// </summary>
internal sealed class ExactScales
{
    // A smaller matrix is as good as zero, and the square of its scale would leave the doubles.
    private const double LeastNorm = 1e-100;

    private readonly MatrixSet _matrices;
    private readonly Ranks _ranks;
    private readonly AlignedArray<bool> _isExact;
    private readonly AlignedArray<double> _nodeSizes;
    private readonly AlignedArray<double> _sizes;

    public ExactScales(MatrixSet matrices, ReadOnlySpan<bool> isExact, Workspace workspace)
    {
        (_matrices, _ranks, Arena arena) = (matrices, workspace.Ranks, workspace.Arena);
        (_isExact, Rows) = (arena.Array<bool>(matrices.Count), arena.Array<int>(isExact.Count(true)));
        (_nodeSizes, _sizes) = (arena.Vector(matrices.Pattern?.Dimension ?? 0), arena.Vector(matrices.Count));
        isExact.CopyTo(_isExact);
        for (int i = 0, k = 0; i < isExact.Length; i++)
        {
            if (isExact[i])
            {
                Rows[k++] = i;
            }
        }
    }

    /// <summary>This process's exact measurements, ascending, those left out included.</summary>
    public AlignedArray<int> Rows { get; }

    public bool Contains(int measurement) => _isExact[measurement];

    /// <summary>
    /// Replaces the scales of the exact measurements, unless they are zero, and returns how many are.
    /// </summary>
    /// <param name="scales">sᵢ</param>
    /// <param name="unit">Of this process's matrices, relative to one that all share.</param>
    public int Apply(Span<double> scales, double unit)
    {
        ReadOnlySpan<double> norms = _matrices.Norms;
        double logarithms = 0, count = 0, largest = 0;
        for (int i = 0; i < scales.Length; i++)
        {
            _sizes[i] = _isExact[i] ? 0 : scales[i] * norms[i] * unit;
            largest = Math.Max(largest, _sizes[i]);
            (logarithms, count) = _sizes[i] > 0 ? (logarithms + Math.Log2(_sizes[i]), count + 1) : (logarithms, count);
        }

        // An exact measurement with no ordinary neighbour gets the geometric mean.
        (logarithms, count) = _ranks.Sum(logarithms, count);
        largest = _ranks.Max(largest);
        double usual = count == 0 ? 1 : _matrices.Pattern is null ? largest : double.Exp2(logarithms / count);
        if (_matrices.Pattern is { } pattern)
        {
            FindNeighbours(pattern);
        }

        int leftOut = 0;
        foreach (int i in Rows.Span)
        {
            double size = (_sizes[i] > 0 ? _sizes[i] : usual) / unit;
            scales[i] = scales[i] > 0 ? size / (norms[i] > LeastNorm ? norms[i] : 1) : 0;
            leftOut += scales[i] > 0 ? 0 : 1;
        }

        return (int)_ranks.Sum(leftOut);
    }

    private void FindNeighbours(IEntryPattern pattern)
    {
        Span<double> nodes = _nodeSizes, sizes = _sizes;
        nodes.Clear();
        for (int k = 0; k < pattern.Entries; k++)
        {
            (int i, int row, int column) = pattern.Entry(k);
            (nodes[row], nodes[column]) = (Math.Max(nodes[row], sizes[i]), Math.Max(nodes[column], sizes[i]));
        }

        // A held entry joins nothing.
        nodes[^1] = _matrices.Frame is null ? nodes[^1] : 0;
        for (int k = 0; k < pattern.Entries; k++)
        {
            (int i, int row, int column) = pattern.Entry(k);
            sizes[i] = _isExact[i] ? Math.Max(sizes[i], Math.Max(nodes[row], nodes[column])) : sizes[i];
        }
    }
}
