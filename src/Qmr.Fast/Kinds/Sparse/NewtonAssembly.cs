using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds.Sparse;

/// <summary>The symbolic analysis of the Newton matrix, and the maps that fill it.</summary>
/// <remarks>
/// The analysis is of the graph of nodes, with a dense block for each two that are coupled: a quarter of the indices
/// for a complex x, and a vector operation for each. S has a map from pairs to blocks. A map for JᵀJ would grow with
/// the square of each measurement's width; instead its cells are sorted by step, so that a cell's products with the
/// cells after it are one run of additions to one column.
/// </remarks>
internal sealed unsafe class NewtonAssembly
{
    private readonly SparseMatrices _matrices;
    private readonly int _blockSize;

    // A place is a cell's position once each measurement's cells are sorted by step.
    private readonly AlignedArray<int> _placeCells;
    private readonly AlignedArray<int> _placeSteps;
    private readonly AlignedArray<int> _runStarts;
    private readonly AlignedArray<(int Place, int Length)> _runs;
    private readonly AlignedArray<int> _pairBlocks;
    private readonly AlignedArray<double> _scaledRows;
    private readonly double* _column;

    private NewtonAssembly(SparseMatrices matrices, int blockSize, int[] wide, bool[] isWide, FactorPattern pattern, Arena arena)
    {
        (_matrices, _blockSize, Wide, Pattern) = (matrices, blockSize, wide, pattern);
        int cells = matrices.CellNodes.Length;
        (_placeCells, _placeSteps) = (arena.Array<int>(cells), arena.Array<int>(cells));
        (_runStarts, _runs) = (arena.Array<int>(Pattern.Size + 1), arena.Array<(int, int)>(cells));
        _scaledRows = arena.Vector(cells * blockSize);
        _column = arena.Allocate<double>((long)Pattern.Size * blockSize * blockSize);
        SortCells(isWide);
        _pairBlocks = arena.Array<int>(matrices.Pairs.Length);
        for (int k = 0; k < _pairBlocks.Length; k++)
        {
            _pairBlocks[k] =
                Pattern.Find(Pattern.Steps[matrices.Pairs[k].Row], Pattern.Steps[matrices.Pairs[k].Column]);
        }
    }

    public FactorPattern Pattern { get; }

    /// <summary>The measurements whose rows are updates rather than part of the sparse matrix.</summary>
    public int[] Wide { get; }

    /// <summary>Null if one factorisation would take more than so many multiply-adds.</summary>
    public static NewtonAssembly? TryCreate(SparseMatrices matrices, int blockSize, double mostWork, Arena arena)
    {
        int[] wide = CouplingGraph.ChooseWide(matrices, blockSize);
        bool[] isWide = new bool[matrices.Count];
        Array.ForEach(wide, i => isWide[i] = true);
        Groups graph = CouplingGraph.Build(matrices, isWide);
        return MinimumDegree.Order(graph, mostWork / Math.Pow(blockSize, 3)) is { } order
            ? new NewtonAssembly(matrices, blockSize, wide, isWide, new FactorPattern(graph, arena, order), arena)
            : null;
    }

    /// <summary>Writes Factor·Jᵀ·diag(RowScales)²·J as matrix + Σuuᵀ, with a u for each wide measurement.</summary>
    public void SetGram(
        AlignedArray<double> rows, in NewtonTerms terms, in BlockMatrix matrix, in ColumnMatrix<double> updates)
    {
        Debug.Assert(rows.Length == _scaledRows.Length && terms.RowScales.Length == _matrices.Count);
        Debug.Assert(matrix.Pattern == Pattern && matrix.BlockSize == _blockSize);
        Debug.Assert(updates.Rows == matrix.Length && updates.Columns >= Wide.Length);
        if (_blockSize == 2)
        {
            SetGram(default(PairSize), rows.Pointer, terms, matrix.Pointer);
        }
        else
        {
            SetGram(new AnySize(_blockSize), rows.Pointer, terms, matrix.Pointer);
        }

        for (int k = 0; k < Wide.Length; k++)
        {
            double* update = updates.Column(k).Pointer;
            for (int place = _matrices.CellStarts[Wide[k]]; place < _matrices.CellStarts[Wide[k] + 1]; place++)
            {
                Blocks.Copy(
                    _blockSize, _scaledRows.Pointer + (place * _blockSize), update + (_placeSteps[place] * _blockSize));
            }
        }
    }

    /// <summary>Adds S = T + Tᴴ once for every column of X. An entry a + jb acts on (Re, Im) as [a −b; b a].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddCombination(ReadOnlySpan<double> triangle, in BlockMatrix matrix)
    {
        Debug.Assert(triangle.Length == _pairBlocks.Length * _matrices.Parts && _blockSize % _matrices.Parts == 0);
        Debug.Assert(matrix.Pattern == Pattern && matrix.BlockSize == _blockSize);
        int parts = _matrices.Parts, size = _blockSize;
        for (int k = 0; k < _pairBlocks.Length; k++)
        {
            Link pair = _matrices.Pairs[k];
            double real = triangle[k * parts] * (pair.Row == pair.Column ? 2 : 1);

            // The order of elimination may put the entry above the diagonal, and then its conjugate is stored.
            int side = Math.Sign(Pattern.Steps[pair.Row] - Pattern.Steps[pair.Column]);
            double imaginary = parts == 1 ? 0 : side * triangle[(2 * k) + 1];
            double* corner = matrix.Block(_pairBlocks[k]);
            for (int c = 0; c < size; c += parts, corner += parts * (size + 1))
            {
                corner[0] += real;
                if (parts == 2)
                {
                    corner[1] += imaginary;
                    corner[size] -= imaginary;
                    corner[size + 1] += real;
                }
            }
        }
    }

    private void SortCells(bool[] isWide)
    {
        Groups byNode = Groups.ByKey(_matrices.CellNodes, Pattern.Size);
        int[] next = [.. _matrices.CellStarts.Span];
        int runs = 0;
        for (int step = 0; step < Pattern.Size; step++)
        {
            foreach (int cell in byNode[Pattern.Nodes[step]])
            {
                int i = _matrices.CellMeasurements[cell], place = next[i]++;
                (_placeCells[place], _placeSteps[place]) = (cell, step);
                if (!isWide[i])
                {
                    _runs[runs++] = (place, _matrices.CellStarts[i + 1] - place);
                }
            }

            _runStarts[step + 1] = runs;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetGram<TSize>(TSize blockSize, double* rows, in NewtonTerms terms, double* matrix)
        where TSize : struct, IBlockSize
    {
        int size = blockSize.Value, area = size * size;
        int* measurements = _matrices.CellMeasurements.Pointer, cells = _placeCells.Pointer;
        int* steps = _placeSteps.Pointer;
        double* scaled = _scaledRows.Pointer, scales = terms.RowScales.Pointer, column = _column;
        double root = Math.Sqrt(terms.Factor);
        for (nint place = 0; place < _placeCells.Length; place++)
        {
            Blocks.Scale(
                size, root * scales[measurements[place]], rows + ((nint)cells[place] * size), scaled + (place * size));
        }

        int* starts = Pattern.ColumnStarts.Pointer, blockRows = Pattern.Rows.Pointer;
        for (nint step = 0; step < Pattern.Size; step++)
        {
            for (nint run = _runStarts.Pointer[step], end = _runStarts.Pointer[step + 1]; run < end; run++)
            {
                (nint place, nint length) = _runs.Pointer[run];
                Blocks.AddOuterProducts(size, column, steps + place, length, scaled + (place * size));
            }

            // The work column is left zero, for the next step and the next call.
            for (nint block = starts[step], end = starts[step + 1]; block < end; block++)
            {
                double* source = column + ((nint)blockRows[block] * area);
                Blocks.Copy(area, source, matrix + (block * area));
                Unsafe.InitBlockUnaligned(source, 0, (uint)area * sizeof(double));
            }
        }
    }
}
