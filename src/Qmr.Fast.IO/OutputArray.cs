using System.Numerics;
using System.Runtime.InteropServices;

namespace Qmr.Fast.IO;

/// <summary>A named array of doubles or complex numbers for <see cref="DataFile.Write"/>.</summary>
public sealed class OutputArray
{
    private readonly Action<long, Span<double>> _fillSlice;

    private OutputArray(string name, IReadOnlyList<long> shape, bool isComplex, Action<long, Span<double>> fillSlice)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentNullException.ThrowIfNull(shape);
        double sliceParts = shape.Skip(1).Aggregate(isComplex ? 2.0 : 1.0, (product, length) => product * length);
        if (shape.Count > Limits.Axes || shape.Any(length => length < 0) || sliceParts > int.MaxValue / sizeof(double))
        {
            throw new ArgumentException($"The shape {DataArray.Describe(shape)} cannot be written.", nameof(shape));
        }

        Name = name;
        Shape = [.. shape];
        IsComplex = isComplex;
        SliceParts = (int)sliceParts;
        _fillSlice = fillSlice;
    }

    internal string Name { get; }

    internal long[] Shape { get; }

    internal bool IsComplex { get; }

    /// <summary>The length of the first axis.</summary>
    internal long Slices => Shape.Length == 0 ? 1 : Shape[0];

    /// <summary>The doubles in one slice, two for each complex value.</summary>
    internal int SliceParts { get; }

    /// <summary>A real array that is in memory.</summary>
    /// <param name="name">The variable's name.</param>
    /// <param name="shape">The length of each axis.</param>
    /// <param name="values">The values in row-major order.</param>
    /// <returns>The array to write.</returns>
    public static OutputArray Real(string name, IReadOnlyList<long> shape, ReadOnlyMemory<double> values) =>
        Real(name, shape, Slicer(shape, values));

    /// <summary>A complex array that is in memory.</summary>
    /// <inheritdoc cref="Real(string, IReadOnlyList{long}, ReadOnlyMemory{double})"/>
    public static OutputArray Complex(string name, IReadOnlyList<long> shape, ReadOnlyMemory<Complex> values) =>
        Complex(name, shape, Slicer(shape, values));

    /// <summary>A real array that is made while it is written, and so may be larger than memory.</summary>
    /// <param name="name">The variable's name.</param>
    /// <param name="shape">The length of each axis.</param>
    /// <param name="fillSlice">Fills <c>array[i, ...]</c> in row-major order; called once for each i, in order.</param>
    /// <returns>The array to write.</returns>
    public static OutputArray Real(string name, IReadOnlyList<long> shape, Action<long, Span<double>> fillSlice)
    {
        ArgumentNullException.ThrowIfNull(fillSlice);
        return new(name, shape, isComplex: false, fillSlice);
    }

    /// <summary>A complex array that is made while it is written, and so may be larger than memory.</summary>
    /// <inheritdoc cref="Real(string, IReadOnlyList{long}, Action{long, Span{double}})"/>
    public static OutputArray Complex(string name, IReadOnlyList<long> shape, Action<long, Span<Complex>> fillSlice)
    {
        ArgumentNullException.ThrowIfNull(fillSlice);
        return new(
            name, shape, isComplex: true, (i, parts) => fillSlice(i, MemoryMarshal.Cast<double, Complex>(parts)));
    }

    /// <summary>
    /// Passes the slices to <paramref name="use"/> in blocks of about the given size, with each first index.
    /// </summary>
    internal void ForEachBlock(int blockBytes, Action<long, ReadOnlySpan<double>> use)
    {
        if (SliceParts == 0 || Slices == 0)
        {
            return;
        }

        int perBlock = (int)Math.Clamp(blockBytes / sizeof(double) / SliceParts, 1, Slices);
        var block = new double[perBlock * SliceParts];
        for (long first = 0; first < Slices; first += perBlock)
        {
            int count = (int)Math.Min(perBlock, Slices - first);
            Array.Clear(block);
            for (int i = 0; i < count; i++)
            {
                _fillSlice(first + i, block.AsSpan(i * SliceParts, SliceParts));
            }

            use(first, block.AsSpan(0, count * SliceParts));
        }
    }

    private static Action<long, Span<T>> Slicer<T>(IReadOnlyList<long> shape, ReadOnlyMemory<T> values)
    {
        ArgumentNullException.ThrowIfNull(shape);
        return shape.Aggregate(1.0, (product, length) => product * length) == values.Length
            ? (i, slice) => values.Span.Slice((int)(i * slice.Length), slice.Length).CopyTo(slice)
            : throw new ArgumentException(
                $"{values.Length} values do not fill the shape {DataArray.Describe(shape)}.", nameof(values));
    }
}
