using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra.Sparse;

/// <summary>The values of the blocks of a <see cref="FactorPattern"/>, each square and column-major.</summary>
internal readonly unsafe struct BlockMatrix(FactorPattern pattern, int blockSize, Arena arena)
{
    public FactorPattern Pattern => pattern;

    public int BlockSize => blockSize;

    /// <summary>The rows, and columns, counted in numbers rather than blocks.</summary>
    public int Length { get; } = checked(pattern.Size * blockSize);

    public double* Pointer { get; } =
        arena.Allocate<double>(checked((long)pattern.Rows.Length * blockSize * blockSize));

    public double* Block(int block) => Pointer + ((nint)block * blockSize * blockSize);

    public double* Diagonal(int step) => Block(pattern.ColumnStarts[step]);
}
