namespace Qmr.Fast.IO.Problems;

/// <summary>
/// Matrices in the cells of a cell array. MATLAB stores a complex matrix as real when it can, so the cells may differ
/// in type. Factors may differ in height too; the missing rows are zero.
/// </summary>
internal sealed class CellStack : MatrixStack
{
    private readonly Part[] _cells;

    private CellStack(Part part, Pacing pacing, Part[] cells, Part[] kept)
        : base(part, pacing, kept.Length, cells.Max(cell => cell.Shape[0]), cells[0].Shape[1])
    {
        _cells = kept;
        IsComplex = cells.Any(cell => cell.Array.IsComplex);
        IsSparse = cells.Any(cell => cell.Array.Kind == ArrayKind.Sparse);
    }

    public override bool IsComplex { get; }

    public override bool IsSparse { get; }

    public static CellStack Of(Part part, Pacing pacing, bool heightsMayDiffer)
    {
        if (!part.IsVector)
        {
            throw part.Fault($"its cells form a {part.ShapeText} grid, where one row or column of matrices is needed");
        }

        Part[] cells = [.. part.Array.Cells.Select(cell => new Part(cell.Name, cell, part.Format))];
        foreach (Part cell in cells)
        {
            cell.Array.RequireNumeric();
            if (cell.Shape.Count != 2 || cell.Array.Count == 0)
            {
                throw cell.Fault($"it is {cell.ShapeText}, where a matrix is needed");
            }

            if (cell.Shape[1] != cells[0].Shape[1] || (cell.Shape[0] != cells[0].Shape[0] && !heightsMayDiffer))
            {
                throw cell.Fault($"it is {cell.ShapeText} but {cells[0].Role} is {cells[0].ShapeText}");
            }
        }

        return new(part, pacing, cells, cells);
    }

    public override MatrixStack Slice(int first, int count) =>
        new CellStack(Part, Pacing, _cells, _cells[first..(first + count)]);

    public override void ForEachBlock(Action<MatrixBlock> use)
    {
        double[] buffer = NewBuffer((long)Height * Width);
        for (int i = 0; i < Count; i++)
        {
            use(ReadCell(i, buffer));
        }
    }

    protected override void ForEachStoredEntry(Action<MatrixEntry> use)
    {
        double[]? buffer = null;
        for (int i = 0; i < Count; i++)
        {
            if (_cells[i].Array.Kind == ArrayKind.Sparse)
            {
                Pacing.Reached(i, Count);
                ReadEntries(_cells[i], (row, column, value) => use(new(i, (int)row, (int)column, value)));
            }
            else
            {
                ReadCell(i, buffer ??= NewBuffer((long)Height * Width)).ForEachNonZero(use);
            }
        }
    }

    private MatrixBlock ReadCell(int index, double[] buffer)
    {
        Pacing.Reached(index, Count);
        DataArray cell = _cells[index].Array;
        var block = new MatrixBlock(buffer, IsComplex, cell.IsColumnMajor, (int)cell.Shape[0], Width)
        {
            FirstMatrix = index,
        };
        using ValueReader reader = cell.OpenValues();
        Read(block, .., reader, _cells[index]);
        return block;
    }
}
