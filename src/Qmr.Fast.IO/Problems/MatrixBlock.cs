using System.Numerics;
using System.Runtime.InteropServices;

namespace Qmr.Fast.IO.Problems;

/// <summary>
/// A piece of a <see cref="MatrixStack"/> as it came from the file: some whole matrices one after another or, when the
/// stack is interleaved, some entries of every matrix. The buffer is reused for the next piece.
/// </summary>
/// <param name="Buffer">The values; two doubles each if complex.</param>
/// <param name="IsComplex">Whether the values are complex.</param>
/// <param name="IsColumnMajor">Whether a matrix's entries are numbered down its columns.</param>
/// <param name="Height">The rows of each matrix.</param>
/// <param name="Width">The columns of each matrix.</param>
internal sealed record MatrixBlock(double[] Buffer, bool IsComplex, bool IsColumnMajor, int Height, int Width)
{
    /// <summary>Whether the matrix index runs fastest.</summary>
    public bool IsInterleaved { get; init; }

    public int FirstMatrix { get; init; }

    public int Matrices { get; init; } = 1;

    public long FirstEntry { get; init; }

    /// <summary>How many entries of each matrix are here.</summary>
    public int Entries { get; init; } = Height * Width;

    public int PartsPerValue => IsComplex ? 2 : 1;

    public Span<double> Parts => Buffer.AsSpan(0, Matrices * Entries * PartsPerValue);

    /// <summary>A value, by its matrix and entry within the block.</summary>
    public Complex this[int matrix, int entry]
    {
        get
        {
            int at = IsInterleaved ? (entry * Matrices) + matrix : (matrix * Entries) + entry;
            return IsComplex ? new Complex(Buffer[2 * at], Buffer[(2 * at) + 1]) : Buffer[at];
        }
    }

    /// <summary>One matrix of a block that is not interleaved.</summary>
    public Span<double> Matrix(int matrix) => Buffer.AsSpan(matrix * Entries * PartsPerValue, Entries * PartsPerValue);

    public (int Row, int Column) Position(int entry) => Unfold(FirstEntry + entry, IsColumnMajor, Height, Width);

    public static (int Row, int Column) Unfold(long entry, bool isColumnMajor, int height, int width)
    {
        (long major, long minor) = Math.DivRem(entry, isColumnMajor ? height : width);
        return isColumnMajor ? ((int)minor, (int)major) : ((int)major, (int)minor);
    }

    public void Fill(ValueReader reader, Range parts)
    {
        if (IsComplex)
        {
            reader.Read(MemoryMarshal.Cast<double, Complex>(Parts[parts]));
        }
        else
        {
            reader.Read(Parts[parts]);
        }
    }

    /// <summary>Calls <paramref name="use"/> for each value that is not zero.</summary>
    public void ForEachNonZero(Action<MatrixEntry> use)
    {
        for (int entry = 0; entry < Entries; entry++)
        {
            (int row, int column) = Position(entry);
            for (int matrix = 0; matrix < Matrices; matrix++)
            {
                Complex value = this[matrix, entry];
                if (value != Complex.Zero)
                {
                    use(new(FirstMatrix + matrix, row, column, value));
                }
            }
        }
    }
}
