using System.Numerics;

namespace Qmr.Fast.IO.Problems;

/// <summary>One value of a <see cref="MatrixStack"/>.</summary>
internal readonly record struct MatrixEntry(int Matrix, int Row, int Column, Complex Value)
{
    /// <summary>
    /// The matching entry of the measurement that gives Im xᴴAx, which is Re xᴴ(−jA)x. Those measurements follow the
    /// <paramref name="count"/> matrices in the order of <paramref name="doubled"/>; null if this matrix has none.
    /// </summary>
    public MatrixEntry? Twin(int count, int[] doubled) => Array.BinarySearch(doubled, Matrix) is >= 0 and int place
        ? this with { Matrix = count + place, Value = new(Value.Imaginary, -Value.Real) }
        : null;
}
