using System.Diagnostics;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>Feeds <see cref="Gram"/> from the factors, a cache-sized panel of floats or doubles at a time.</summary>
internal sealed unsafe class FactorPanels<T>
    where T : unmanaged, INumberBase<T>
{
    private const int ColumnsPerItem = 16;

    private readonly FactorMatrices _matrices;
    private readonly Team _team;
    private readonly ColumnMatrix<T> _amplitudes;
    private readonly ColumnMatrix<T> _rows;
    private readonly ColumnMatrix<T> _weighted;
    private readonly ColumnMatrix<T> _plain;

    public FactorPanels(FactorMatrices matrices, Workspace workspace, int rank)
    {
        (_matrices, _team) = (matrices, workspace.Team);
        int length = matrices.ColumnLength, unknowns = checked(length * rank);
        int stackHeight = Gram.PanelRows<T>(matrices.Stack.Real.Rows, 2 * length);
        _amplitudes = new(workspace.Arena, matrices.Stack.Real.Rows, matrices.Stack.Parts * rank);
        _rows = new(workspace.Arena, Gram.PanelRows<T>(matrices.Count, unknowns), unknowns);
        _weighted = new(workspace.Arena, stackHeight, length);
        _plain = new(workspace.Arena, stackHeight, length);
    }

    private int Items => ((_matrices.Dimension - 1) / ColumnsPerItem) + 1;

    /// <inheritdoc cref="FactorGrams.AddGaussNewton"/>
    public void AddGaussNewton(in ColumnMatrix<double> amplitudes, double factor, in PackedMatrix sum)
    {
        Narrow(amplitudes);
        for (int first = 0; first < _matrices.Count; first += _rows.Rows)
        {
            Gram.Add(_rows, _rows, Fill(first, _rows), factor, sum, _team);
        }
    }

    /// <inheritdoc cref="FactorGrams.WriteRows"/>
    public void WriteRows(in ColumnMatrix<double> amplitudes, in ColumnMatrix<T> rows)
    {
        Require.Length(rows.Columns, _rows.Columns, nameof(rows));
        Debug.Assert(rows.Rows >= _matrices.Count);
        Narrow(amplitudes);
        Fill(0, rows);
    }

    /// <summary>sum ← sum + factor·Mᵀ·diag(weights)·M, where M is the stack F, or [Re F, Im F].</summary>
    public void AddBlocks(AlignedArray<double> weights, double factor, in PackedMatrix sum)
    {
        Require.Length(weights.Length, _matrices.Stack.Real.Rows, nameof(weights));
        Debug.Assert(Contract.IsPadded(weights));
        for (int first = 0; first < weights.Length; first += _plain.Rows)
        {
            int count = Math.Min(_plain.Rows, weights.Length - first);
            _team.Run<StackCopying, T>(new(this, weights.Pointer, first, count), Items, 16L * count * _plain.Columns);
            Gram.Add(_weighted, _plain, count, factor, sum, _team);
        }
    }

    // Every column of J reads the amplitudes, so they are narrowed once.
    private void Narrow(in ColumnMatrix<double> amplitudes)
    {
        Require.Length(amplitudes.Rows, _amplitudes.Rows, nameof(amplitudes));
        Require.Length(amplitudes.Columns, _amplitudes.Columns, nameof(amplitudes));
        for (int column = 0; column < _amplitudes.Columns; column++)
        {
            TensorPrimitives.ConvertTruncating<double, T>(amplitudes.Column(column), _amplitudes.Column(column));
        }
    }

    // Fills a panel with the rows of J from the given one on, and returns how many it took.
    private int Fill(int first, in ColumnMatrix<T> panel)
    {
        int count = Math.Min(panel.Rows, _matrices.Count - first);
        _team.Run<RowFilling, T>(
            new(_matrices, _amplitudes, first, count, panel), Items, 12L * count * panel.Columns * _matrices.Layers);
        return count;
    }

    // Row i of the panel is Fᵢᴴzᵢ in real coordinates, for one column of X after another.
    private readonly struct RowFilling(
        FactorMatrices matrices, ColumnMatrix<T> amplitudes, int first, int count, ColumnMatrix<T> panel)
        : IKernel<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            SplitMatrix stack = matrices.Stack;
            int p = matrices.Dimension;
            Debug.Assert(first % TSimd.Count == 0 && first + count <= matrices.Count && count <= panel.Rows);
            Debug.Assert(amplitudes.Rows == stack.Real.Rows && panel.Columns == amplitudes.Columns * p);
            Debug.Assert(matrices.Layers == 1 || matrices.LayerStride % TSimd.Count == 0);
            Debug.Assert(!matrices.IsComplex || stack.Imaginary.Stride == stack.Real.Stride);
            for (int j = item * ColumnsPerItem; j < Math.Min((item + 1) * ColumnsPerItem, p); j++)
            {
                nint offset = (j * stack.Real.Stride) + first;
                for (int column = 0; column < amplitudes.Columns; column += stack.Parts)
                {
                    T* z = amplitudes.Pointer + (column * amplitudes.Stride) + first;
                    T* target = panel.Pointer + (((column * p) + j) * panel.Stride);
                    if (matrices.IsComplex)
                    {
                        FillComplex<TSimd, TVector>(
                            stack.Real.Pointer + offset, stack.Imaginary.Pointer + offset, z, target);
                    }
                    else
                    {
                        FillReal<TSimd, TVector>(stack.Real.Pointer + offset, z, target);
                    }
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void FillReal<TSimd, TVector>(double* a, T* z, T* target)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            nint rows = count, step = matrices.LayerStride, end = amplitudes.Rows;
            for (nint i = 0; i < rows; i += TSimd.Count)
            {
                TVector sum = default;
                for (nint k = i; k < end; k += step)
                {
                    sum = TSimd.MultiplyAdd(TSimd.LoadDoubles(a + k), TSimd.Load(z + k), sum);
                }

                TSimd.Store(sum, target + i);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void FillComplex<TSimd, TVector>(double* ar, double* ai, T* zr, T* real)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            nint rows = count, step = matrices.LayerStride, end = amplitudes.Rows;
            T* zi = zr + amplitudes.Stride;
            T* imaginary = real + (matrices.Dimension * panel.Stride);
            for (nint i = 0; i < rows; i += TSimd.Count)
            {
                TVector re = default, im = default;
                for (nint k = i; k < end; k += step)
                {
                    ComplexMatrix<T>.AddConjugated<TSimd, TVector>(
                        TSimd.LoadDoubles(ar + k),
                        TSimd.LoadDoubles(ai + k),
                        TSimd.Load(zr + k),
                        TSimd.Load(zi + k),
                        ref re,
                        ref im);
                }

                TSimd.Store(re, real + i);
                TSimd.Store(im, imaginary + i);
            }
        }
    }

    // The weights have either sign, so they cannot be shared between the two sides as square roots.
    private readonly struct StackCopying(FactorPanels<T> panels, double* weights, int first, int count) : IKernel<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, T>
            where TVector : unmanaged
        {
            SplitMatrix stack = panels._matrices.Stack;
            int p = stack.Real.Columns;
            Debug.Assert(first % TSimd.Count == 0 && first + count <= stack.Real.Rows);
            Debug.Assert(count <= panels._plain.Rows && count <= panels._weighted.Rows);
            nint rows = count;
            double* w = weights + first;
            for (int part = 0; part < stack.Parts; part++)
            {
                for (int j = item * ColumnsPerItem; j < Math.Min((item + 1) * ColumnsPerItem, p); j++)
                {
                    double* source = (part == 0 ? stack.Real : stack.Imaginary).Column(j).Pointer + first;
                    T* plain = panels._plain.Column((part * p) + j).Pointer;
                    T* weighted = panels._weighted.Column((part * p) + j).Pointer;
                    for (nint i = 0; i < rows; i += TSimd.Count)
                    {
                        TVector entries = TSimd.LoadDoubles(source + i);
                        TSimd.Store(entries, plain + i);
                        TSimd.Store(TSimd.Multiply(entries, TSimd.LoadDoubles(w + i)), weighted + i);
                    }
                }
            }
        }
    }
}
