using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Imaging.Fourier;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging.Masks;

/// <summary>
/// The masks in single precision, and the two layouts of an image for <see cref="StripFft"/>. A row strip has adjacent
/// rows in its lanes and one entry per column; a column strip is the reverse, with its entries in scrambled order.
/// </summary>
internal sealed unsafe class MaskStrips
{
    // A prime factor costs its own size per pixel; beyond this, the library's convolution is faster.
    private const int LargestRadix = 1500;

    private readonly float* _masks;

    public MaskStrips(MaskSet set, Arena arena)
    {
        (Blocks, Height, Width, IsComplex) = (set.Blocks, set.Height, set.Width, set.IsComplex);
        (RowFft, ColumnFft) = (new StripFft(Width, arena), new StripFft(Height, arena));
        _masks = arena.Allocate<float>(Blocks * ImageSize);
        for (int block = 0; block < Blocks; block++)
        {
            for (int strip = 0; strip < RowStrips; strip++)
            {
                ReadRows(set.Mask(block).Pointer, isComplex: true, 1, strip, Mask(block, strip));
            }
        }
    }

    public int Blocks { get; }

    public int Height { get; }

    public int Width { get; }

    public bool IsComplex { get; }

    public StripFft RowFft { get; }

    public StripFft ColumnFft { get; }

    public int Pixels => Height * Width;

    public int RowStrips => Tiles.Count(Height);

    public int ColumnStrips => Tiles.Count(Width);

    /// <summary>The floats in a row strip.</summary>
    public nint RowSize => (nint)ColumnStrips * Tiles.Size;

    /// <summary>The floats in a column strip. The spare entry keeps the strips out of each other's cache sets.</summary>
    public nint ColumnSize => ((nint)RowStrips * Tiles.Size) + Tiles.Entry;

    /// <summary>The floats that hold an image in either layout.</summary>
    public nint ImageSize => ColumnStrips * ColumnSize;

    /// <summary>False for sides with a huge prime factor, and for slivers, whose strips would be mostly padding.</summary>
    public static bool Suit(int height, int width) =>
        Math.Min(height, width) >= 4
        && StripFft.Radices(height).Concat(StripFft.Radices(width)).Max() <= LargestRadix;

    public float* Mask(int block, int strip)
    {
        Debug.Assert(block >= 0 && block < Blocks && strip >= 0 && strip < RowStrips);
        return _masks + (block * ImageSize) + (strip * RowSize);
    }

    /// <summary>Fills a row strip from an image held as [Re; Im], or Re alone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ReadRows(double* image, bool isComplex, double scale, int strip, float* entries)
    {
        Debug.Assert(strip >= 0 && strip < RowStrips && Contract.IsAligned(entries));
        float* tile = stackalloc float[Tiles.Size];
        int rows = LanesIn(Height, strip);
        for (int across = 0; across < ColumnStrips; across++)
        {
            double* source = image + Corner(strip, across);
            for (int row = 0, count = LanesIn(Width, across); row < rows; row++, source += Width)
            {
                Tiles.Narrow(source, count, scale, tile + (row * Tiles.Entry));
                Tiles.Narrow(source + Pixels, isComplex ? count : 0, scale, tile + (row * Tiles.Entry) + Tiles.Lanes);
            }

            Tiles.Transpose(tile, entries + (across * Tiles.Size));
        }
    }

    /// <summary>Writes, or adds, a row strip to x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteRows(float* entries, int strip, double scale, bool adds, double* x)
    {
        Debug.Assert(strip >= 0 && strip < RowStrips && Contract.IsAligned(entries));
        float* tile = stackalloc float[Tiles.Size];
        int rows = LanesIn(Height, strip);
        for (int across = 0; across < ColumnStrips; across++)
        {
            Tiles.Transpose(entries + (across * Tiles.Size), tile);
            double* target = x + Corner(strip, across);
            for (int row = 0, count = LanesIn(Width, across); row < rows; row++, target += Width)
            {
                Tiles.Widen(tile + (row * Tiles.Entry), count, scale, adds, target);
                Tiles.Widen(tile + (row * Tiles.Entry) + Tiles.Lanes, IsComplex ? count : 0, scale, adds, target + Pixels);
            }
        }
    }

    /// <summary>Fills a column strip, whose entries have one or two parts, from as many planes of a pattern.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ReadColumns(double* pattern, int parts, double scale, int strip, float* entries)
    {
        Debug.Assert(strip >= 0 && strip < ColumnStrips && parts is 1 or 2 && Contract.IsAligned(entries));
        int count = LanesIn(Width, strip);
        for (int part = 0; part < parts; part++)
        {
            double* source = pattern + ((nint)part * Pixels) + Corner(0, strip);
            for (int row = 0; row < Height; row++, source += Width)
            {
                Tiles.Narrow(source, count, scale, entries + ((((nint)ColumnFft.Positions[row] * parts) + part) * Tiles.Lanes));
            }
        }
    }

    /// <summary>Writes a column strip to a pattern held as [Re; Im].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteColumns(float* entries, int strip, double scale, double* pattern)
    {
        Debug.Assert(strip >= 0 && strip < ColumnStrips && Contract.IsAligned(entries));
        double* target = pattern + Corner(0, strip);
        for (int row = 0, count = LanesIn(Width, strip); row < Height; row++, target += Width)
        {
            float* entry = entries + ((nint)ColumnFft.Positions[row] * Tiles.Entry);
            Tiles.Widen(entry, count, scale, adds: false, target);
            Tiles.Widen(entry + Tiles.Lanes, count, scale, adds: false, target + Pixels);
        }
    }

    private static int LanesIn(int length, int strip) => Math.Min(Tiles.Lanes, length - (strip * Tiles.Lanes));

    private nint Corner(int rowStrip, int columnStrip) => (((nint)rowStrip * Width) + columnStrip) * Tiles.Lanes;
}
