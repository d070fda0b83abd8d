using System.Numerics;
using System.Numerics.Tensors;

namespace Qmr.Fast.IO.Problems;

/// <summary>
/// A seen as n matrices of one size, however it is stored. Every value it hands out is finite; one that is not is
/// refused by its index in the file.
/// </summary>
internal abstract class MatrixStack(Part part, Pacing pacing, long count, long height, long width)
{
    private IReadOnlyList<MatrixEntry>? entries;

    public Part Part { get; } = part;

    public int Count { get; } = Length(part, count);

    public int Height { get; } = Length(part, height);

    public int Width { get; } = Length(part, width);

    public abstract bool IsComplex { get; }

    /// <summary>Whether it is stored without its zeros, and so should be read through <see cref="Entries"/>.</summary>
    public abstract bool IsSparse { get; }

    /// <summary>The entries that are not zero. They are read once and kept.</summary>
    public IReadOnlyList<MatrixEntry> Entries
    {
        get
        {
            if (entries is null)
            {
                List<MatrixEntry> found = [];
                ForEachNonZero(found.Add);
                entries = found;
            }

            return entries;
        }
    }

    protected Pacing Pacing { get; } = pacing;

    /// <summary>Makes one pass over every value, in the order of the file.</summary>
    public abstract void ForEachBlock(Action<MatrixBlock> use);

    /// <summary>Makes one pass without keeping anything. Entries that share a position add up.</summary>
    public void ForEachNonZero(Action<MatrixEntry> use)
    {
        if (IsSparse)
        {
            ForEachStoredEntry(use);
        }
        else
        {
            ForEachBlock(block => block.ForEachNonZero(use));
        }
    }

    protected abstract void ForEachStoredEntry(Action<MatrixEntry> use);

    /// <summary>Reads the next block, which starts at the given place in its array's storage order.</summary>
    protected static void Read(MatrixBlock block, ValueReader reader, Part source)
    {
        long start = source.Array.Count - reader.Remaining;
        block.Fill(reader);
        if (!TensorPrimitives.IsFiniteAll<double>(block.Parts))
        {
            int at = Array.FindIndex(block.Buffer, value => !double.IsFinite(value));
            string element = source.Element(start + (at / block.PartsPerValue), source.Array.IsColumnMajor);
            throw NotFinite(source, element, block.Buffer[at]);
        }
    }

    protected static void ReadEntries(Part source, Action<long, long, Complex> use)
    {
        foreach ((long row, long column, Complex value) in source.Array.ReadEntries())
        {
            if (!Complex.IsFinite(value))
            {
                throw NotFinite(source, source.Element((row * source.Shape[1]) + column), value);
            }

            if (value != Complex.Zero)
            {
                use(row, column, value);
            }
        }
    }

    public double[] NewBuffer(long values)
    {
        try
        {
            return new double[Limits.RequireMemory(values * (IsComplex ? 2 : 1), sizeof(double))];
        }
        catch (InvalidDataException error)
        {
            throw Part.Array.Fault(error);
        }
    }

    private static DataFileException NotFinite(Part source, string element, Complex value) =>
        source.Fault($"{element} is {Part.NameOfNonFinite(value)}");

    private static int Length(Part part, long length) => length <= Array.MaxLength
        ? (int)length
        : throw part.Fault($"its shape {part.ShapeText} is too large for a problem");
}
