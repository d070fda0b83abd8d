using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>Forms Mᵀ·diag(s)²·M by copying scaled rows, a cache-sized panel at a time, into either precision.</summary>
internal sealed unsafe class WeightedGram(Workspace workspace, int rows, int columns)
{
    private const int ColumnsPerItem = 16;

    private readonly ColumnMatrix<float> _coarse = new(workspace.Arena, PanelRows<float>(rows, columns), columns);
    private readonly ColumnMatrix<double> _exact = new(workspace.Arena, PanelRows<double>(rows, columns), columns);

    /// <summary>sum ← sum + factor·Mᵀ·diag(rowScales)²·M</summary>
    public void Add(
        in ColumnMatrix<double> matrix,
        AlignedArray<double> rowScales,
        double factor,
        Precision precision,
        in PackedMatrix sum)
    {
        Require.Length(matrix.Columns, columns, nameof(matrix));
        Require.Length(rowScales.Length, matrix.Rows, nameof(rowScales));
        if (precision == Precision.Coarse)
        {
            Add(matrix, rowScales, factor, _coarse, sum);
        }
        else
        {
            Add(matrix, rowScales, factor, _exact, sum);
        }
    }

    // Panels of equal height, no taller than the tiles like and, if they can, small enough for the second-level cache.
    private static int PanelRows<T>(int rows, int columns)
        where T : unmanaged
    {
        const int CacheBytes = 768 << 10;
        int most = Math.Clamp(CacheBytes / sizeof(T) / columns, Gram.PanelRows<T>() / 2, Gram.PanelRows<T>());
        int panels = (rows + most - 1) / most;
        return VectorWidth.Pad((rows + panels - 1) / panels);
    }

    private void Add<T>(
        in ColumnMatrix<double> matrix,
        AlignedArray<double> rowScales,
        double factor,
        in ColumnMatrix<T> panel,
        in PackedMatrix sum)
        where T : unmanaged
    {
        for (int first = 0; first < matrix.Rows; first += panel.Rows)
        {
            int count = Math.Min(panel.Rows, matrix.Rows - first);
            workspace.Team.Run<Packing<T>, T>(
                new(matrix, rowScales.Pointer, first, count, panel),
                (columns + ColumnsPerItem - 1) / ColumnsPerItem,
                12L * count * columns);
            Gram.Add(panel, panel, count, factor, sum, workspace.Team);
        }
    }

    private readonly struct Packing<T>(
        ColumnMatrix<double> matrix, double* rowScales, int first, int count, ColumnMatrix<T> panel) : IKernel<T>
        where T : unmanaged
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            double* scales = rowScales + first;
            nint rows = count;
            for (int j = item * ColumnsPerItem; j < Math.Min((item + 1) * ColumnsPerItem, matrix.Columns); j++)
            {
                double* source = matrix.Pointer + (j * matrix.Stride) + first;
                T* target = panel.Pointer + (j * panel.Stride);
                for (nint i = 0; i < rows; i += TSimd.Count)
                {
                    TSimd.Store(TSimd.Multiply(TSimd.LoadDoubles(source + i), TSimd.LoadDoubles(scales + i)), target + i);
                }
            }
        }
    }
}
