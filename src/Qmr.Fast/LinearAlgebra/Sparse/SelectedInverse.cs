using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>The blocks of an inverse that lie on its factor's pattern, for about the cost of factoring twice.</summary>
internal static unsafe class SelectedInverse
{
    // A pivot that the updates raised by more than this would cost as many digits when their share is subtracted.
    private const double LargestGrowth = 1e4;

    /// <summary>The blocks of (M + Σuuᵀ)⁻¹, as last factored. Diagonal blocks are written in full.</summary>
    public static BlockMatrix Of(UpdatedCholesky cholesky, Arena arena)
    {
        // Invert a nearby B = L·pivots·Lᵀ that is safely regular.
        // The matrix wanted is B + Σuuᵀ − Σ raise·(Leₖ)(Leₖ)ᵀ.
        SparseCholesky sparse = cholesky.Sparse;
        double[] pivots = new double[sparse.Pivots.Length];
        for (int k = 0; k < pivots.Length; k++)
        {
            pivots[k] = cholesky.Pivots[k] > LargestGrowth * sparse.Pivots[k] ? cholesky.Pivots[k] : sparse.Pivots[k];
        }

        var inverse = new BlockMatrix(sparse.Lower.Pattern, sparse.Lower.BlockSize, arena);
        Recur(sparse.Lower, pivots, inverse, arena);
        AlignedArray<double> exact = arena.Vector(pivots.Length), nearby = arena.Vector(pivots.Length);
        for (int update = 0; update < cholesky.Updates.Columns; update++)
        {
            cholesky.Updates.Column(update).Span.CopyTo(exact);
            sparse.SolveLower(exact);
            Correct(1);
        }

        for (int k = 0; k < pivots.Length; k++)
        {
            if (pivots[k] != sparse.Pivots[k])
            {
                exact.Span.Clear();
                exact[k] = 1;
                Correct(sparse.Pivots[k] - pivots[k]);
            }
        }

        return inverse;

        // A term weight·wwᵀ changes the inverse by −weight·(N⁻¹w)(B⁻¹w)ᵀ. On entry, exact holds L⁻¹w.
        void Correct(double weight)
        {
            for (int k = 0; k < pivots.Length; k++)
            {
                nearby[k] = -weight * exact[k] / pivots[k];
            }

            cholesky.SolveMiddle(exact);
            sparse.SolveUpper(exact);
            sparse.SolveUpper(nearby);
            Debug.Assert(exact.Length == inverse.Length && nearby.Length == inverse.Length);
            AddOuterProduct(exact.Pointer, nearby.Pointer, inverse);
        }
    }

    // Takahashi's recurrences, from the last column back: Z·L = L⁻ᵀD⁻¹ is upper triangular, so each column of Z follows
    // from later ones, and from only those entries of them that the pattern has.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Recur(in BlockMatrix lower, double[] pivots, in BlockMatrix inverse, Arena arena)
    {
        Debug.Assert(inverse.Pattern == lower.Pattern && inverse.BlockSize == lower.BlockSize);
        Debug.Assert(inverse.Pointer != lower.Pointer && pivots.Length == lower.Length);
        FactorPattern pattern = lower.Pattern;
        int size = lower.BlockSize;
        AlignedArray<int> blockOfRow = arena.Array<int>(pattern.Size);
        for (int step = pattern.Size - 1; step >= 0; step--)
        {
            int first = pattern.ColumnStarts[step], end = pattern.ColumnStarts[step + 1];
            for (int block = first; block < end; block++)
            {
                blockOfRow[pattern.Rows[block]] = block;
            }

            for (int block = first + 1; block < end; block++)
            {
                int later = pattern.Rows[block];
                for (int known = pattern.ColumnStarts[later]; known < pattern.ColumnStarts[later + 1]; known++)
                {
                    if (blockOfRow[pattern.Rows[known]] is int other && other >= block && other < end)
                    {
                        SubtractProduct(size, inverse.Block(known), lower.Block(block), inverse.Block(other));
                        if (other != block)
                        {
                            SubtractTransposedProduct(
                                size, inverse.Block(known), lower.Block(other), inverse.Block(block));
                        }
                    }
                }
            }

            for (int block = first + 1; block < end; block++)
            {
                DivideByUnitLower(size, lower.Block(first), inverse.Block(block));
                SubtractTransposedProduct(size, inverse.Block(block), lower.Block(block), inverse.Block(first));
            }

            FinishDiagonal(size, lower.Block(first), pivots.AsSpan(step * size, size), inverse.Block(first));
        }
    }

    private static void FinishDiagonal(int size, double* lower, ReadOnlySpan<double> pivots, double* inverse)
    {
        for (int c = size - 1; c >= 0; c--)
        {
            inverse[c * (size + 1)] += 1 / pivots[c];
            for (int r = size - 1; r >= c; r--)
            {
                for (int k = c + 1; k < size; k++)
                {
                    inverse[(c * size) + r] -= inverse[(k * size) + r] * lower[(c * size) + k];
                }

                inverse[(r * size) + c] = inverse[(c * size) + r];
            }
        }
    }

    // block ← block·lower⁻¹
    private static void DivideByUnitLower(int size, double* lower, double* block)
    {
        for (int c = size - 2; c >= 0; c--)
        {
            for (int k = c + 1; k < size; k++)
            {
                Blocks.AddScaled(size, -lower[(c * size) + k], block + (k * size), block + (c * size));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractProduct(int size, double* left, double* right, double* target)
    {
        for (int c = 0; c < size; c++)
        {
            for (int k = 0; k < size; k++)
            {
                Blocks.AddScaled(size, -right[(c * size) + k], left + (k * size), target + (c * size));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractTransposedProduct(int size, double* left, double* right, double* target)
    {
        for (int c = 0; c < size; c++)
        {
            for (int r = 0; r < size; r++)
            {
                target[(c * size) + r] -= Blocks.Dot(size, left + (r * size), right + (c * size));
            }
        }
    }

    private static void AddOuterProduct(double* left, double* right, in BlockMatrix sum)
    {
        FactorPattern pattern = sum.Pattern;
        for (int step = 0, size = sum.BlockSize; step < pattern.Size; step++)
        {
            for (int block = pattern.ColumnStarts[step]; block < pattern.ColumnStarts[step + 1]; block++)
            {
                for (int c = 0; c < size; c++)
                {
                    double* target = sum.Block(block) + (c * size);
                    Blocks.AddScaled(size, right[(step * size) + c], left + (pattern.Rows[block] * size), target);
                }
            }
        }
    }
}
