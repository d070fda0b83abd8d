using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Grids.Model;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// The factorisation LDLᵀ, in place, of a symmetric matrix [G Hᵀ; H −R] with a <see cref="Block"/> for each pair of
/// neighbouring buses. With G and R positive definite it exists in any order, so there is no pivoting.
/// </summary>
internal sealed class BlockFactor(Island island, Arena arena)
{
    private readonly AlignedArray<Block> _blocks = arena.Array<Block>(island.BlockRows.Length);
    private readonly Block[] _column =
        new Block[Enumerable.Range(0, island.Size).Max(k => island.ColumnStarts[k + 1] - island.ColumnStarts[k])];

    /// <summary>The lower triangle of the matrix; then L, with D⁻¹ on the diagonal; then that of the inverse.</summary>
    public Span<Block> Blocks => _blocks;

    /// <summary>
    /// Whether G + HᵀR⁻¹H was positive definite: the matrix had one negative eigenvalue for each multiplier.
    /// </summary>
    public bool IsDefinite { get; private set; }

    /// <summary>False if a pivot is singular or not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFactor()
    {
        Span<Block> blocks = _blocks;
        ReadOnlySpan<int> starts = island.ColumnStarts, rows = island.BlockRows;
        int surplus = 0;
        for (int k = 0; k < starts.Length - 1; k++)
        {
            int first = starts[k], end = starts[k + 1];
            ref Block pivot = ref blocks[first];
            if (!TryInvert(ref pivot, ref surplus))
            {
                return false;
            }

            for (int j = first + 1; j < end; j++)
            {
                ref Block entry = ref blocks[j];
                var lower = new Block(
                    entry.Times(pivot.C0), entry.Times(pivot.C1), entry.Times(pivot.C2), entry.Times(pivot.C3));
                for (int i = j, target = starts[rows[j]]; i < end; i++, target++)
                {
                    while (rows[target] != rows[i])
                    {
                        target++;
                    }

                    blocks[target].SubtractOuterProduct(blocks[i], ref lower);
                }

                entry = lower;
            }
        }

        IsDefinite = surplus == 0;
        return true;
    }

    /// <summary>Replaces a right-hand side, of four numbers a bus, by the solution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<double> side)
    {
        Span<Vector256<double>> v = MemoryMarshal.Cast<double, Vector256<double>>(side);
        ReadOnlySpan<Block> blocks = _blocks;
        ReadOnlySpan<int> starts = island.ColumnStarts, rows = island.BlockRows;
        for (int k = 0; k < v.Length; k++)
        {
            Vector256<double> own = v[k];
            v[k] = blocks[starts[k]].Times(own);
            for (int j = starts[k] + 1; j < starts[k + 1]; j++)
            {
                v[rows[j]] -= blocks[j].Times(own);
            }
        }

        for (int k = v.Length - 1; k >= 0; k--)
        {
            Block sum = default;
            for (int j = starts[k] + 1; j < starts[k + 1]; j++)
            {
                ref readonly Block lower = ref blocks[j];
                Vector256<double> later = v[rows[j]];
                sum.C0 = Vector256.MultiplyAddEstimate(lower.C0, later, sum.C0);
                sum.C1 = Vector256.MultiplyAddEstimate(lower.C1, later, sum.C1);
                sum.C2 = Vector256.MultiplyAddEstimate(lower.C2, later, sum.C2);
                sum.C3 = Vector256.MultiplyAddEstimate(lower.C3, later, sum.C3);
            }

            v[k] -= sum.Sums();
        }
    }

    /// <summary>Replaces the factor by the blocks of the inverse on its pattern, by Takahashi's recurrences.</summary>
    public void Invert()
    {
        Span<Block> blocks = _blocks;
        ReadOnlySpan<int> starts = island.ColumnStarts, rows = island.BlockRows;
        for (int k = island.Size - 1; k >= 0; k--)
        {
            int first = starts[k], end = starts[k + 1];
            blocks[first..end].CopyTo(_column);
            blocks[(first + 1)..end].Clear();
            for (int j = first + 1; j < end; j++)
            {
                for (int i = j, known = starts[rows[j]]; i < end; i++, known++)
                {
                    while (rows[known] != rows[i])
                    {
                        known++;
                    }

                    blocks[i].SubtractProduct(blocks[known], _column[j - first]);
                    if (i != j)
                    {
                        blocks[j].SubtractProduct(blocks[known].Transposed, _column[i - first]);
                    }
                }
            }

            for (int j = first + 1; j < end; j++)
            {
                blocks[first].SubtractProduct(_column[j - first].Transposed, blocks[j]);
            }
        }
    }

    // By adjugates, written ^, which need neither G nor R to be regular and add only terms of one sign:
    //   Δ = |G||R| + tr(G^HᵀR^H) + |H|²,   Δ·inverse = [|R|G^ + H^RH^ᵀ, G^HᵀR^ + |H|H^; ·, −|G|R^ − H^ᵀGH^].
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryInvert(ref Block pivot, ref int surplus)
    {
        (double g0, double g1, double g2) = (pivot.C0[0], pivot.C0[1], pivot.C1[1]);
        (double r0, double r1, double r2) = (-pivot.C2[2], -pivot.C2[3], -pivot.C3[3]);
        (double a, double b, double c, double d) = (pivot.C0[2], pivot.C1[2], pivot.C0[3], pivot.C1[3]);
        double g = (g0 * g2) - (g1 * g1), r = (r0 * r2) - (r1 * r1), h = (a * d) - (b * c);

        // R^H, and G^ times its transpose.
        double p00 = (r2 * a) - (r1 * c), p01 = (r2 * b) - (r1 * d), p10 = (r0 * c) - (r1 * a), p11 =
            (r0 * d) - (r1 * b);
        double m00 = (g2 * p00) - (g1 * p01), m01 = (g2 * p10) - (g1 * p11);
        double m10 = (g0 * p01) - (g1 * p00), m11 = (g0 * p11) - (g1 * p10);
        double determinant = (g * r) + (h * h) + (m00 * a) + (m01 * c) + (m10 * b) + (m11 * d);
        double v0 = (r * g2) + (d * p11) + (b * p01), v1 = -((r * g1) + (c * p11) + (a * p01));
        double v2 = (r * g0) + (c * p10) + (a * p00);

        // HG^, and H times its transpose.
        double q00 = (a * g2) - (b * g1), q01 = (b * g0) - (a * g1), q10 = (c * g2) - (d * g1), q11 =
            (d * g0) - (c * g1);
        double w0 = -((g * r2) + (c * q10) + (d * q11)), w1 = (g * r1) + (c * q00) + (d * q01);
        double w2 = -((g * r0) + (a * q00) + (b * q01));
        (m00, m01, m10, m11) = (m00 + (h * d), m01 - (h * b), m10 - (h * c), m11 + (h * a));

        double inverse = 1 / determinant;
        pivot.C0 = Vector256.Create(v0, v1, m00, m01) * inverse;
        pivot.C1 = Vector256.Create(v1, v2, m10, m11) * inverse;
        pivot.C2 = Vector256.Create(m00, m10, w0, w1) * inverse;
        pivot.C3 = Vector256.Create(m01, m11, w1, w2) * inverse;

        // The inertia is that of −R and that of the inverse's first corner, whose determinant is |R|/Δ.
        surplus += Negatives(r * determinant, (v0 + v2) * determinant) - Negatives(r, r0 + r2);
        return double.IsFinite(determinant + inverse);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Negatives(double determinant, double trace) => determinant < 0 ? 1 : trace < 0 ? 2 : 0;
}
