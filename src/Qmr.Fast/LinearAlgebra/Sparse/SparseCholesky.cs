using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>The factorisation LDLᵀ of a symmetric block matrix, with L unit lower triangular and D diagonal.</summary>
/// <remarks>
/// It is left-looking: a column is spread over a full-height work column, takes the updates of the earlier columns
/// that reach its row, and is gathered again. So it needs no index beyond the pattern itself.
/// </remarks>
internal sealed unsafe class SparseCholesky
{
    private readonly FactorPattern _pattern;
    private readonly double* _column;
    private readonly double* _multiplier;

    public SparseCholesky(FactorPattern pattern, int blockSize, Arena arena)
    {
        _pattern = pattern;
        Lower = new BlockMatrix(pattern, blockSize, arena);
        Pivots = arena.Vector(Lower.Length);
        _column = arena.Allocate<double>((long)Lower.Length * blockSize);
        _multiplier = arena.Allocate<double>((long)blockSize * blockSize);
    }

    /// <summary>L. Of a diagonal block, only the part below the diagonal has meaning.</summary>
    public BlockMatrix Lower { get; }

    /// <summary>D</summary>
    public AlignedArray<double> Pivots { get; }

    /// <summary>
    /// Factors matrix + diag(shifts). False if a pivot is zero or not finite, or too many are negative.
    /// </summary>
    public bool TryFactor(in BlockMatrix matrix, AlignedArray<double> shifts, int negativesAllowed)
    {
        Debug.Assert(matrix.Pattern == _pattern && matrix.BlockSize == Lower.BlockSize);
        Debug.Assert(matrix.Pointer != Lower.Pointer && shifts.Length == Lower.Length);
        return Lower.BlockSize == 2
            ? TryFactor(default(PairSize), matrix.Pointer, shifts.Pointer, negativesAllowed)
            : TryFactor(new AnySize(Lower.BlockSize), matrix.Pointer, shifts.Pointer, negativesAllowed);
    }

    /// <summary>v ← L⁻¹v</summary>
    public void SolveLower(AlignedArray<double> v)
    {
        Debug.Assert(v.Length == Lower.Length);
        if (Lower.BlockSize == 2)
        {
            SolveLower(default(PairSize), v.Pointer);
        }
        else
        {
            SolveLower(new AnySize(Lower.BlockSize), v.Pointer);
        }
    }

    /// <summary>v ← L⁻ᵀv</summary>
    public void SolveUpper(AlignedArray<double> v)
    {
        Debug.Assert(v.Length == Lower.Length);
        if (Lower.BlockSize == 2)
        {
            SolveUpper(default(PairSize), v.Pointer);
        }
        else
        {
            SolveUpper(new AnySize(Lower.BlockSize), v.Pointer);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryFactor<TSize>(TSize blockSize, double* matrix, double* shifts, int negativesAllowed)
        where TSize : struct, IBlockSize
    {
        Debug.Assert(blockSize.Value == Lower.BlockSize);
        int size = blockSize.Value, area = size * size;
        int* starts = _pattern.ColumnStarts.Pointer, rows = _pattern.Rows.Pointer;
        double* lower = Lower.Pointer, column = _column;
        for (nint step = 0; step < _pattern.Size; step++)
        {
            nint first = starts[step], end = starts[step + 1];
            for (nint block = first; block < end; block++)
            {
                Blocks.Copy(area, matrix + (block * area), column + ((nint)rows[block] * area));
            }

            ApplyEarlierColumns(blockSize, step);
            double* diagonal = lower + (first * area), pivots = Pivots.Pointer + (step * size);
            for (int c = 0; c < size; c++)
            {
                // Column c of every block, less its share of the block's columns before it, over the pivot.
                double* own = column + (step * area) + (c * size), multipliers = _multiplier;
                double pivot = own[c] + shifts[(step * size) + c];
                for (int k = 0; k < c; k++)
                {
                    multipliers[k] = -pivots[k] * diagonal[(k * size) + c];
                    pivot += multipliers[k] * diagonal[(k * size) + c];
                }

                double inverse = 1 / pivot;
                if (!double.IsFinite(pivot + inverse) || (pivot < 0 && --negativesAllowed < 0))
                {
                    return false;
                }

                pivots[c] = pivot;
                for (nint block = first; block < end; block++)
                {
                    double* source = column + ((nint)rows[block] * area) + (c * size), target = lower + (block * area);
                    for (int k = 0; k < c; k++)
                    {
                        Blocks.AddScaled(size, multipliers[k], target + (k * size), source);
                    }

                    Blocks.Scale(size, inverse, source, target + (c * size));
                }
            }
        }

        return true;
    }

    // column ← column − Σₖ L[·, k]·D[k]·L[step, k]ᵀ
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ApplyEarlierColumns<TSize>(TSize blockSize, nint step)
        where TSize : struct, IBlockSize
    {
        int size = blockSize.Value;
        int* starts = _pattern.ColumnStarts.Pointer, rows = _pattern.Rows.Pointer;
        double* multiplier = _multiplier, lower = Lower.Pointer;
        for (nint k = _pattern.RowStarts.Pointer[step], end = _pattern.RowStarts.Pointer[step + 1]; k < end; k++)
        {
            (nint earlier, nint block) = _pattern.RowBlocks.Pointer[k];
            double* left = lower + (block * size * size), pivots = Pivots.Pointer + (earlier * size);
            for (int c = 0; c < size; c++)
            {
                for (int r = 0; r < size; r++)
                {
                    multiplier[(c * size) + r] = -pivots[r] * left[(r * size) + c];
                }
            }

            Blocks.AddProducts(size, _column, rows + block, starts[earlier + 1] - block, left, multiplier);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveLower<TSize>(TSize blockSize, double* v)
        where TSize : struct, IBlockSize
    {
        int size = blockSize.Value, area = size * size;
        int* starts = _pattern.ColumnStarts.Pointer, rows = _pattern.Rows.Pointer;
        for (nint step = 0; step < _pattern.Size; step++)
        {
            nint first = starts[step], end = starts[step + 1];
            for (int c = 0; c < size; c++)
            {
                double* own = v + (step * size), lower = Lower.Pointer + (first * area) + (c * size);
                double factor = -own[c];
                for (int r = c + 1; r < size; r++)
                {
                    own[r] += factor * lower[r];
                }

                for (nint block = first + 1; block < end; block++)
                {
                    lower += area;
                    Blocks.AddScaled(size, factor, lower, v + ((nint)rows[block] * size));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveUpper<TSize>(TSize blockSize, double* v)
        where TSize : struct, IBlockSize
    {
        int size = blockSize.Value, area = size * size;
        int* starts = _pattern.ColumnStarts.Pointer, rows = _pattern.Rows.Pointer;
        for (nint step = _pattern.Size - 1; step >= 0; step--)
        {
            nint first = starts[step], end = starts[step + 1];
            for (int c = size - 1; c >= 0; c--)
            {
                double* own = v + (step * size), lower = Lower.Pointer + (first * area) + (c * size);
                double sum = 0;
                for (int r = c + 1; r < size; r++)
                {
                    sum += own[r] * lower[r];
                }

                for (nint block = first + 1; block < end; block++)
                {
                    lower += area;
                    sum += Blocks.Dot(size, lower, v + ((nint)rows[block] * size));
                }

                own[c] -= sum;
            }
        }
    }
}
