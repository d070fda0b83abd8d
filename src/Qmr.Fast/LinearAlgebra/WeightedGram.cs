using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>Forms Mᵀ·diag(s)²·M by copying scaled rows, a cache-sized panel at a time, into either precision.</summary>
internal sealed unsafe class WeightedGram
{
    private const int ColumnsPerItem = 16;

    // Up to this size, passing a panel between cores takes as long as using it, so each partition is summed where it
    // lies.
    private const int MostColumnsByPartition = 208;
    private const int MostRowsByPartition = 1024;

    private readonly Team _team;
    private readonly ColumnMatrix<float> _coarse;
    private readonly ColumnMatrix<double> _exact;
    private readonly (ColumnMatrix<float> Panel, PackedMatrix Sum)[] _partitions = [];

    /// <summary>Prepares for matrices shaped like <paramref name="shape"/>.</summary>
    public WeightedGram(Workspace workspace, in PartitionedMatrix shape)
    {
        (int rows, int columns, Arena arena) = (shape.Rows, shape.Columns, workspace.Arena);
        int partitionRows = VectorWidth.Pad((VectorWidth.Pad(rows) + shape.Count - 1) / shape.Count);
        _team = workspace.Team;
        _exact = new(arena, Gram.PanelRows<double>(rows, columns), columns);
        if (shape.Count == 1 || columns > MostColumnsByPartition || partitionRows > MostRowsByPartition)
        {
            _coarse = new(arena, Gram.PanelRows<float>(rows, columns), columns);
            return;
        }

        _partitions = new (ColumnMatrix<float>, PackedMatrix)[shape.Count];
        for (int partition = 0; partition < _partitions.Length; partition++)
        {
            _partitions[partition] =
                (new(arena, partitionRows, columns), partition > 0 ? new PackedMatrix(arena, columns) : default);
        }
    }

    /// <summary>sum ← sum + factor·Mᵀ·diag(rowScales)²·M</summary>
    public void Add(
        in PartitionedMatrix matrix, AlignedArray<double> rowScales, double factor, Precision precision, in PackedMatrix sum)
    {
        Require.Length(matrix.Columns, _exact.Columns, nameof(matrix));
        Require.Length(rowScales.Length, matrix.Rows, nameof(rowScales));
        Debug.Assert(sum.Size == matrix.Columns && Contract.IsAligned(matrix.Corner) && Contract.IsPadded(rowScales));
        if (precision == Precision.Exact)
        {
            AddByPanel(matrix, rowScales.Pointer, factor, _exact, sum);
        }
        else if (_partitions.Length == 0)
        {
            AddByPanel(matrix, rowScales.Pointer, factor, _coarse, sum);
        }
        else
        {
            Require.Length(matrix.Count, _partitions.Length, nameof(matrix));
            _team.For(
                new PartitionSum(this, matrix, rowScales.Pointer, factor, sum), _partitions.Length, long.MaxValue);
            for (int partition = 1; partition < _partitions.Length; partition++)
            {
                Flat.AddScaled(1, _partitions[partition].Sum.Part(0), sum.Part(0));
            }
        }
    }

    /// <summary>rows ← diag(rowScales)·M</summary>
    public void WriteRows(in PartitionedMatrix matrix, AlignedArray<double> rowScales, in ColumnMatrix<float> rows)
    {
        Require.Length(rowScales.Length, matrix.Rows, nameof(rowScales));
        Require.Length(rows.Rows, matrix.Rows, nameof(rows));
        Require.Length(rows.Columns, matrix.Columns, nameof(rows));
        _team.For(new PartitionCopy(matrix, rowScales.Pointer, rows), matrix.Count, matrix.Bytes + rows.Bytes);
    }

    private void AddByPanel<T>(
        in PartitionedMatrix matrix, double* rowScales, double factor, in ColumnMatrix<T> panel, in PackedMatrix sum)
        where T : unmanaged
    {
        int groups = (matrix.Columns + ColumnsPerItem - 1) / ColumnsPerItem;
        for (int first = 0; first < matrix.Rows; first += panel.Rows)
        {
            int count = Math.Min(panel.Rows, matrix.Rows - first);
            _team.Run<Packing<T>, T>(
                new(matrix, rowScales, first, count, ColumnsPerItem, panel), groups, 12L * count * matrix.Columns);
            Gram.Add(panel, panel, count, factor, sum, _team);
        }
    }

    private readonly struct PartitionSum(
        WeightedGram gram, PartitionedMatrix matrix, double* rowScales, double factor, PackedMatrix sum) : IJob
    {
        public void Run(int item, int worker)
        {
            (ColumnMatrix<float> panel, PackedMatrix own) = gram._partitions[item];
            int first = (int)matrix.FirstRow(item), count = (int)matrix.FirstRow(item + 1) - first;
            var packing = new Packing<float>(matrix, rowScales, first, count, matrix.Columns, panel);
            VectorWidth.Run<Packing<float>, float>(ref packing);
            if (item > 0)
            {
                own.Clear();
            }

            Gram.Add(panel, panel, count, factor, item > 0 ? own : sum, team: null);
        }
    }

    // Each partition is copied by the thread that holds it.
    private readonly struct PartitionCopy(PartitionedMatrix matrix, double* rowScales, ColumnMatrix<float> rows) : IJob
    {
        public void Run(int item, int worker)
        {
            int first = (int)matrix.FirstRow(item), count = (int)matrix.FirstRow(item + 1) - first;
            var packing = new Packing<float>(matrix, rowScales, first, count, matrix.Columns, rows, panelRow: first);
            VectorWidth.Run<Packing<float>, float>(ref packing);
        }
    }

    // An item is some columns of rows [first, first + count), which may lie in several partitions.
    private readonly struct Packing<T>(
        PartitionedMatrix matrix,
        double* rowScales,
        int first,
        int count,
        int columns,
        ColumnMatrix<T> panel,
        int panelRow = 0) : IKernel<T>
        where T : unmanaged
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            Debug.Assert(first % TSimd.Count == 0 && panelRow + count <= panel.PaddedRows);
            Debug.Assert(panel.Columns == matrix.Columns);
            Debug.Assert(first + count <= matrix.FirstRow(matrix.Count) && item * columns % 4 == 0);

            // Both matrices have zero columns up to a multiple of four.
            nint left = item * columns, right = Math.Min(left + columns, matrix.Columns);
            nint from = matrix.Stride, to = panel.Stride;
            for (int partition = 0; partition < matrix.Count; partition++)
            {
                nint top = Math.Max(matrix.FirstRow(partition), first);
                nint rows = Math.Min(matrix.FirstRow(partition + 1), first + count) - top;
                for (nint j = left; rows > 0 && j < right; j += 4)
                {
                    double* scales = rowScales + top, source = matrix.Address(partition, top) + (j * from);
                    T* target = panel.Pointer + (j * to) + panelRow + top - first;
                    for (T* end = target + rows; target < end; target += TSimd.Count)
                    {
                        TVector scale = TSimd.LoadDoubles(scales);
                        TSimd.Store(TSimd.Multiply(TSimd.LoadDoubles(source), scale), target);
                        TSimd.Store(TSimd.Multiply(TSimd.LoadDoubles(source + from), scale), target + to);
                        TSimd.Store(TSimd.Multiply(TSimd.LoadDoubles(source + (2 * from)), scale), target + (2 * to));
                        TSimd.Store(TSimd.Multiply(TSimd.LoadDoubles(source + (3 * from)), scale), target + (3 * to));
                        source += TSimd.Count;
                        scales += TSimd.Count;
                    }
                }
            }
        }
    }
}
