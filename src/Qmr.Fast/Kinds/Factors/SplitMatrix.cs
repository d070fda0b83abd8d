using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Factors;

/// <summary>
/// A real or complex column-major matrix M, with its real and imaginary parts apart. The short vectors of its products
/// are [Re v; Im v]; the long ones are one column of a <see cref="ColumnMatrix{T}"/>, or two if M is complex.
/// </summary>
internal readonly struct SplitMatrix(Arena arena, int rows, int columns, bool isComplex)
{
    public ColumnMatrix<double> Real { get; } = new(arena, rows, columns);

    /// <summary>Empty if the matrix is real.</summary>
    public ColumnMatrix<double> Imaginary { get; } = isComplex ? new(arena, rows, columns) : default;

    /// <summary>The doubles in an entry.</summary>
    public int Parts => isComplex ? 2 : 1;

    /// <summary>Column <paramref name="column"/> of <paramref name="products"/>, counted in whole entries, ← M·v.</summary>
    public void Multiply(ReadOnlySpan<double> v, in ColumnMatrix<double> products, int column, Team team)
    {
        if (isComplex)
        {
            new ComplexMatrix<double>(Real, Imaginary).Multiply(v, products, column, team);
        }
        else
        {
            Real.Multiply(v, products.Column(column), team);
        }
    }

    /// <summary>product ← Mᴴ·v</summary>
    public void MultiplyAdjoint(in ColumnMatrix<double> v, Span<double> product, Team team)
    {
        if (isComplex)
        {
            new ComplexMatrix<double>(Real, Imaginary).MultiplyAdjoint(v, product, team);
        }
        else
        {
            Real.MultiplyTransposed(v.Column(0), product, team);
        }
    }
}
