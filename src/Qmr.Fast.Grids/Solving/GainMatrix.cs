using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// Hachtel's augmented matrix [G Hᵀ; H −R]. H holds the injections' rows and R their variances, and G = JᵀWJ is that of
/// the other rows. It has the pattern of the network, does not square the injections' conditioning, and takes an exact
/// one as a variance of zero.
/// </summary>
internal sealed class GainMatrix(Island island, Arena arena)
{
    /// <summary>A diagonal entry that no row can move.</summary>
    public const double Rigid = 1e60;

    // A block is eight halves of columns; these are the upper ones, in G, of its first two.
    private const int Halves = 8, ByAngle = 2;

    public BlockFactor Factor { get; } = new(island, arena);

    private Span<Vector128<double>> Corners => MemoryMarshal.Cast<Block, Vector128<double>>(Factor.Blocks);

    /// <summary>Forms the matrix, and returns the mean of the diagonal of the sites' and the voltages' JᵀWJ.</summary>
    /// <param name="point">The rows.</param>
    /// <param name="weights">Of each row. That of an injection only says whether it is in use.</param>
    /// <param name="variances">Of each injection: positive, also where it is not in use.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Form(OperatingPoint point, ReadOnlySpan<double> weights, ReadOnlySpan<double> variances)
    {
        Span<Block> blocks = Factor.Blocks;
        ReadOnlySpan<int> starts = island.ColumnStarts;
        ReadOnlySpan<Complex> injections = point.Injections, own = point.OwnTerms, terms = point.EdgeTerms;
        ReadOnlySpan<double> magnitudes = point.Magnitudes, sizes = weights[island.FirstMagnitudeRow..];
        ReadOnlySpan<double> angles = weights.Slice(island.FirstAngleRow, island.Angles);
        ReadOnlySpan<Vector128<double>> used = MemoryMarshal.Cast<double, Vector128<double>>(weights);
        double trace = 0;
        if (blocks.Length > island.Size + island.Edges.Length)
        {
            blocks.Clear();
        }

        for (int k = 0; k < own.Length; k++)
        {
            Complex sum = injections[k] + own[k], difference = injections[k] - own[k];
            Vector128<double> mask = Vector128.GreaterThan(used[k], Vector128<double>.Zero);
            double slope = point.MagnitudeSlope(magnitudes[k]);
            double size = sizes[k] * slope * slope, angle = angles.IsEmpty ? 0 : angles[k];
            ref Block block = ref blocks[starts[k]];
            block.C0 = Vector256.Create(Vector128.Create(size, 0), Vector128.Create(sum.Real, sum.Imaginary) & mask);
            block.C1 = Vector256.Create(
                Vector128.Create(0, angle), Vector128.Create(-difference.Imaginary, difference.Real) & mask);
            block.C2 = Vector256.Create(0, 0, -variances[2 * k], 0);
            block.C3 = Vector256.Create(0, 0, 0, -variances[(2 * k) + 1]);
            trace += size + angle;
        }

        ReadOnlySpan<Edge> edges = island.Edges;
        for (int e = 0; e < edges.Length; e++)
        {
            ref readonly Edge edge = ref edges[e];
            Complex low = terms[2 * e], high = terms[(2 * e) + 1];
            Vector128<double> mask = Vector128.GreaterThan(used[edge.High], Vector128<double>.Zero);
            ref Block block = ref blocks[edge.Block];
            block.C0 = Vector256.Create(Vector128<double>.Zero, Vector128.Create(high.Real, high.Imaginary) & mask);
            block.C1 = Vector256.Create(Vector128<double>.Zero, Vector128.Create(high.Imaginary, -high.Real) & mask);
            block.C2 = weights[2 * edge.Low] > 0 ? Vector256.Create(low.Real, low.Imaginary, 0, 0) : default;
            block.C3 = weights[(2 * edge.Low) + 1] > 0 ? Vector256.Create(low.Imaginary, -low.Real, 0, 0) : default;
        }

        return (trace + AddSites(point.SiteRows, weights[island.FirstSiteRow..])) / (2 * island.Size);
    }

    /// <summary>Adds to the diagonal of G.</summary>
    public void Stiffen(int bus, double bySize, double byAngle) => Add(island.ColumnStarts[bus], bySize, 0, 0, byAngle);

    /// <summary>Adds a spring that resists any change across an edge.</summary>
    public void Tie(in Edge edge, double stiffness)
    {
        Stiffen(edge.Low, stiffness, stiffness);
        Stiffen(edge.High, stiffness, stiffness);
        Add(edge.Block, -stiffness, 0, 0, -stiffness);
    }

    /// <summary>
    /// Adds share·Σ slopeᵢ·∇²rowᵢ over the powers, which turns the Gauss-Newton matrix into the Hessian.
    /// </summary>
    public void AddCurvature(OperatingPoint point, ReadOnlySpan<double> slopes, double share)
    {
        ReadOnlySpan<Complex> pulls = MemoryMarshal.Cast<double, Complex>(slopes[..island.FirstMagnitudeRow]);
        for (int k = 0; k < island.Size; k++)
        {
            int row = island.FirstMagnitudeRow + k;
            double square = island.SquaresVoltages ? slopes[row] * point.Values[row] : 0;
            Stiffen(k, 2 * share * (square + OperatingPoint.TimesConjugate(point.OwnTerms[k], pulls[k]).Real), 0);
        }

        for (int e = 0; e < island.Edges.Length; e++)
        {
            (int low, int high, int block, _, _) = island.Edges[e];
            AddTerm(low, high, block, share * OperatingPoint.TimesConjugate(point.EdgeTerms[2 * e], pulls[low]));
            AddTerm(high, low, block, share * OperatingPoint.TimesConjugate(point.EdgeTerms[(2 * e) + 1], pulls[high]));
        }

        for (int s = 0; s < island.Sites.Length; s++)
        {
            if (island.Sites[s] is { Quantity: Quantity.Flow } site)
            {
                Complex pull = share * pulls[island.Size + s];
                Vector256<double> row =
                    (point.SiteRows[2 * s] * pull.Real) + (point.SiteRows[(2 * s) + 1] * pull.Imaginary);
                Stiffen(site.Bus, row[0] - row[2], 0);
                AddTerm(site.Bus, site.Other, site.Block, new Complex(row[2], row[3]));
            }
        }
    }

    /// <summary>
    /// Once the factor is inverted: the variance of a site's row, and the size of the terms summed for it.
    /// </summary>
    public (double Variance, double Size) VarianceOf(in Site site, Vector256<double> row)
    {
        ReadOnlySpan<Block> blocks = Factor.Blocks;
        Vector256<double> near = row.GetLower().ToVector256(), far = row.GetUpper().ToVector256();
        double own = Vector256.Dot(near, blocks[island.ColumnStarts[site.Bus]].Times(near))
            + Vector256.Dot(far, blocks[island.ColumnStarts[site.Other]].Times(far));
        (near, far) = site.Bus < site.Other ? (near, far) : (far, near);
        return (own + (2 * Vector256.Dot(far, blocks[site.Block].Times(near))), own);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double AddSites(ReadOnlySpan<Vector256<double>> rows, ReadOnlySpan<double> weights)
    {
        Span<Vector128<double>> corners = Corners;
        ReadOnlySpan<int> starts = island.ColumnStarts;
        ReadOnlySpan<Site> sites = island.Sites;
        Vector256<double> trace = default;
        for (int s = 0; s < sites.Length; s++)
        {
            ref readonly Site site = ref sites[s];
            Vector256<double> p = rows[2 * s], q = rows[(2 * s) + 1], wp = p * weights[2 * s], wq =
                q * weights[(2 * s) + 1];
            Vector256<double> c0 = (wp * p[0]) + (wq * q[0]), c1 = (wp * p[1]) + (wq * q[1]);
            Vector256<double> c2 = (wp * p[2]) + (wq * q[2]), c3 = (wp * p[3]) + (wq * q[3]);
            int near = Halves * starts[site.Bus], far = Halves * starts[site.Other], between = Halves * site.Block;
            corners[near] += c0.GetLower();
            corners[near + ByAngle] += c1.GetLower();
            corners[far] += c2.GetUpper();
            corners[far + ByAngle] += c3.GetUpper();
            corners[between] += site.Bus < site.Other ? c0.GetUpper() : c2.GetLower();
            corners[between + ByAngle] += site.Bus < site.Other ? c1.GetUpper() : c3.GetLower();
            trace += (wp * p) + (wq * q);
        }

        return Vector256.Sum(trace);
    }

    // The second derivative of Re(z·|V[a]|·|V[b]|·exp(j(θ[a] − θ[b]))), where that product is z.
    private void AddTerm(int a, int b, int block, Complex z)
    {
        (double re, double im) = (z.Real, z.Imaginary);
        Add(island.ColumnStarts[a], 0, -im, -im, -re);
        Add(island.ColumnStarts[b], 0, im, im, -re);
        Add(block, re, a < b ? im : -im, a < b ? -im : im, re);
    }

    // By columns.
    private void Add(int block, double g00, double g10, double g01, double g11)
    {
        Span<Vector128<double>> corners = Corners;
        corners[Halves * block] += Vector128.Create(g00, g10);
        corners[(Halves * block) + ByAngle] += Vector128.Create(g01, g11);
    }
}
