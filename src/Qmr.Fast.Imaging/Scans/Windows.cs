using System.Globalization;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Imaging.Scans;

/// <summary>
/// A frame's corner in the object: the nearest pixel, and the fractions by which the probe is shifted.
/// </summary>
internal readonly record struct Window(int Row, int Column, double Down, double Across);

/// <summary>Where the frames of a scan lie in its object.</summary>
internal sealed class Windows
{
    // A position that was converted from metres misses its whole number by rounding alone.
    private const double Rounding = 1e-4;

    // Keeps the object's planes, and the probe after them, within one span.
    private const double MostPixels = 1 << 29;

    public Windows(ReadOnlySpan<double> positions, int height, int width)
    {
        if (positions.IsEmpty || positions.Length % 2 != 0)
        {
            throw Refusal($"positions has {positions.Length} entries, but needs a row and a column for each frame");
        }

        Require.Finite(positions, nameof(positions));
        (double top, double bottom) = Range(positions, 0);
        (double left, double right) = Range(positions, 1);
        if (Math.Max(bottom - top, right - left) is > 0 and < 1 and double span)
        {
            throw Refusal(
                $"the positions span only {span:G3} pixels, so they look like metres; divide them by the pixel size");
        }

        Origin = (Math.Min(Math.Floor(top), 0), Math.Min(Math.Floor(left), 0));
        double rows = Math.Ceiling(bottom - Origin.Row) + height, columns = Math.Ceiling(right - Origin.Column) + width;
        if (rows * (columns + VectorPadding) > MostPixels)
        {
            throw Refusal(
                $"the positions make the object {rows:G6}×{columns:G6}; they must be in pixels, and start near zero");
        }

        (ObjectHeight, ObjectWidth, All) = ((int)rows, (int)columns, new Window[positions.Length / 2]);
        for (int k = 0; k < All.Length; k++)
        {
            double row = Snap(positions[2 * k]) - Origin.Row, column = Snap(positions[(2 * k) + 1]) - Origin.Column;
            (int nearRow, int nearColumn) = ((int)Math.Floor(row + 0.5), (int)Math.Floor(column + 0.5));
            All[k] = new(nearRow, nearColumn, row - nearRow, column - nearColumn);
            AreFractional |= row != nearRow || column != nearColumn;
        }

        if (!AnyOverlap(height, width))
        {
            throw Refusal(
                $"the scan has no overlap: no two windows of {height}×{width} meet; are the positions in pixels?");
        }

        if (top == bottom && left == right)
        {
            throw Refusal($"the positions are all the same, so object and probe cannot be told apart");
        }
    }

    public Window[] All { get; }

    public int ObjectHeight { get; }

    public int ObjectWidth { get; }

    /// <summary>The position of the object's first pixel: zero, unless a position is negative.</summary>
    public (double Row, double Column) Origin { get; }

    public bool AreFractional { get; }

    /// <summary>
    /// The floats from one row of the object to the next, with room for the padding of the last window.
    /// </summary>
    public int Stride => (ObjectWidth + (2 * VectorPadding) - 1) & -VectorPadding;

    public int Plane => ObjectHeight * Stride;

    private static int VectorPadding => Simd.VectorWidth.Padding;

    public nint Corner(int frame) => ((nint)All[frame].Row * Stride) + All[frame].Column;

    private static ArgumentException Refusal(FormattableString cause) =>
        new($"{cause.ToString(CultureInfo.InvariantCulture)}.");

    private static double Snap(double value) =>
        Math.Abs(value - Math.Round(value)) < Rounding ? Math.Round(value) : value;

    private static (double Least, double Most) Range(ReadOnlySpan<double> positions, int axis)
    {
        (double least, double most) = (double.MaxValue, double.MinValue);
        for (int k = axis; k < positions.Length; k += 2)
        {
            (least, most) = (Math.Min(least, positions[k]), Math.Max(most, positions[k]));
        }

        return most - least < 1 ? (least, most) : (Snap(least), Snap(most));
    }

    // In a grid of cells the size of a frame, a window can meet only those in its own cell and the eight around it.
    private bool AnyOverlap(int height, int width)
    {
        Dictionary<(int, int), Window> cells = [];
        foreach (Window window in All)
        {
            (int row, int column) = (window.Row / height, window.Column / width);
            for (int k = 0; k < 9; k++)
            {
                if (cells.TryGetValue((row + (k / 3) - 1, column + (k % 3) - 1), out Window other)
                    && Math.Abs(other.Row - window.Row) < height && Math.Abs(other.Column - window.Column) < width)
                {
                    return true;
                }
            }

            cells[(row, column)] = window;
        }

        return false;
    }
}
