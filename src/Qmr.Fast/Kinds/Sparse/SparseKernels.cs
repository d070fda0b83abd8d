using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Sparse;

/// <summary>
/// The loops over entries and cells. Vectors are node by node, and rows cell by cell, size numbers to each.
/// </summary>
internal static unsafe class SparseKernels
{
    /// <summary>cells += (T + Tᴴ)x, for triangles T with these links and values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddProducts(
        ReadOnlySpan<Link> links, double* values, bool isComplex, nint size, double* x, double* cells)
    {
        Debug.Assert(size > 0 && (!isComplex || size % 2 == 0));
        Debug.Assert(links.IsEmpty || (x != cells && values != cells));
        for (nint c = 0; c < size; c += isComplex ? 2 : 1)
        {
            if (isComplex)
            {
                AddComplexProducts(links, values, size, x + c, cells + c);
                continue;
            }

            for (int k = 0; k < links.Length; k++)
            {
                ref readonly Link link = ref links[k];
                cells[(link.RowCell * size) + c] += values[k] * x[(link.Column * size) + c];
                cells[(link.ColumnCell * size) + c] += values[k] * x[(link.Row * size) + c];
            }
        }
    }

    /// <summary>product += rows·v</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply<TSize>(
        TSize blockSize, SparseMatrices matrices, double* rows, double* v, double* product)
        where TSize : struct, IBlockSize
    {
        Debug.Assert(blockSize.Value > 0 && matrices.CellMeasurements.Length == matrices.CellNodes.Length);
        Debug.Assert(Contract.AreApart(v, (long)matrices.Dimension * blockSize.Value, product, matrices.Count));
        int size = blockSize.Value;
        int* nodes = matrices.CellNodes.Pointer, measurements = matrices.CellMeasurements.Pointer;
        for (nint cell = 0, cells = matrices.CellNodes.Length; cell < cells; cell++, rows += size)
        {
            product[measurements[cell]] += Blocks.Dot(size, rows, v + ((nint)nodes[cell] * size));
        }
    }

    /// <summary>product += rowsᵀ·v</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void MultiplyTransposed<TSize>(
        TSize blockSize, SparseMatrices matrices, double* rows, double* v, double* product)
        where TSize : struct, IBlockSize
    {
        Debug.Assert(blockSize.Value > 0 && matrices.CellMeasurements.Length == matrices.CellNodes.Length);
        Debug.Assert(Contract.AreApart(v, matrices.Count, product, (long)matrices.Dimension * blockSize.Value));
        int size = blockSize.Value;
        int* nodes = matrices.CellNodes.Pointer, measurements = matrices.CellMeasurements.Pointer;
        for (nint cell = 0, cells = matrices.CellNodes.Length; cell < cells; cell++, rows += size)
        {
            Blocks.AddScaled(size, v[measurements[cell]], rows, product + ((nint)nodes[cell] * size));
        }
    }

    /// <summary>pairs += ΣwᵢTᵢ</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(SparseMatrices matrices, double* weights, double* pairs)
    {
        Debug.Assert(matrices.EntryPairs.Length == matrices.Links.Length);
        Debug.Assert(matrices.Values.Length == matrices.Links.Length * matrices.Parts);
        Debug.Assert(Contract.AreApart(weights, matrices.Count, pairs, (long)matrices.Pairs.Length * matrices.Parts));
        int parts = matrices.Parts;
        int* measurements = matrices.CellMeasurements.Pointer, targets = matrices.EntryPairs.Pointer;
        double* value = matrices.Values.Pointer;
        foreach (ref readonly Link link in matrices.Links.Span)
        {
            Blocks.AddScaled(parts, weights[measurements[link.RowCell]], value, pairs + ((nint)(*targets++) * parts));
            value += parts;
        }
    }

    // (a + jb)·z = a·(Re z, Im z) + (−b, b)·(Im z, Re z)
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddComplexProducts(ReadOnlySpan<Link> links, double* value, nint size, double* x, double* cells)
    {
        Vector128<double> signs = Vector128.Create(-1.0, 1.0);
        foreach (ref readonly Link link in links)
        {
            Vector128<double> real = Vector128.Create(value[0]), imaginary = Vector128.Create(value[1]) * signs;
            AddProduct(real, imaginary, Vector128.Load(x + (link.Column * size)), cells + (link.RowCell * size));
            AddProduct(real, -imaginary, Vector128.Load(x + (link.Row * size)), cells + (link.ColumnCell * size));
            value += 2;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddProduct(
        Vector128<double> real, Vector128<double> imaginary, Vector128<double> z, double* sum) =>
        (Blocks.MultiplyAdd(imaginary, Vector128.Shuffle(z, Vector128.Create(1L, 0L)), real * z) + Vector128.Load(sum))
            .Store(sum);
}
