namespace Qmr.Fast.IO.Problems;

internal static class SparseLoader
{
    public static Measurements Load(MatrixStack stack, Field field, int[] doubled)
    {
        IEnumerable<MatrixEntry> twins = stack.Entries.Select(e => e.Twin(stack.Count, doubled)).OfType<MatrixEntry>();
        SparseEntry[] entries =
            [.. stack.Entries.Concat(twins).Select(e => new SparseEntry(e.Matrix, e.Row, e.Column, e.Value))];
        return Measurements.Sparse(entries, stack.Count + doubled.Length, stack.Width, field);
    }
}
