using System.Numerics;
using System.Numerics.Tensors;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Algebra;

/// <summary>
/// Products of <see cref="Folded"/> matrices and of factors X = A + jB. A factor has up to d columns, each
/// [Re x; Im x], which makes it a real row-major matrix with the rows a₁, b₁, a₂, b₂ and so on.
/// </summary>
internal sealed class FactorProducts<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _size;
    private readonly MatrixMultiplier<T> _multiplier;
    private readonly AlignedArray<T> _small;
    private readonly AlignedArray<T> _large;
    private readonly AlignedArray<double> _vector;

    private FactorProducts(Workspace workspace, int size)
    {
        _size = size;
        _small = workspace.Arena.Array<T>(2 * size * size);
        _large = workspace.Arena.Array<T>(4 * size * size);
        _vector = workspace.Arena.Vector(2 * size);
        _multiplier = new MatrixMultiplier<T>(workspace, 2 * size);
    }

    public static FactorProducts<T> Of(Workspace workspace, int size) =>
        workspace.Shared(() => new FactorProducts<T>(workspace, size));

    /// <summary>folded ← Re XYᴴ + Im XYᴴ, which for Y = X is the folded form of XXᴴ. One real product.</summary>
    public void Outer(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> folded)
    {
        int d = _size;
        MatrixMultiplier<T>.Transpose(Turned(x), _small, x.Length / d, d);
        _multiplier.Multiply(_small, y, folded, d, x.Length / d, d);
    }

    /// <summary>product ← HX, in three real products: with P = (a + b)S, Re = P − bMᵀ and Im = P − aM.</summary>
    public void Apply(ReadOnlySpan<T> folded, ReadOnlySpan<T> x, Span<T> product)
    {
        int d = _size, area = d * d, rank = x.Length / (2 * d);
        Span<T> matrix = _small.Span[..area], rows = _small.Span[area..];
        Span<T> ofA = _large.Span[..area], ofB = _large.Span.Slice(area, area), ofSum = _large.Span[(2 * area)..];
        for (int k = 0; k < rank; k++)
        {
            x.Slice(2 * k * d, d).CopyTo(rows[(k * d)..]);
        }

        _multiplier.Multiply(rows, folded, ofA, rank, d, d);
        for (int k = 0; k < rank; k++)
        {
            x.Slice(((2 * k) + 1) * d, d).CopyTo(rows[(k * d)..]);
        }

        MatrixMultiplier<T>.Transpose(folded, matrix, d, d);
        _multiplier.Multiply(rows, matrix, ofB, rank, d, d);
        for (int k = 0; k < rank; k++)
        {
            TensorPrimitives.Add(x.Slice(2 * k * d, d), rows.Slice(k * d, d), rows.Slice(k * d, d));
        }

        TensorPrimitives.AddMultiply(matrix, folded, T.CreateTruncating(0.5), matrix);
        _multiplier.Multiply(rows, matrix, ofSum, rank, d, d);
        for (int k = 0; k < rank; k++)
        {
            TensorPrimitives.Subtract(ofSum.Slice(k * d, d), ofB.Slice(k * d, d), product.Slice(2 * k * d, d));
            TensorPrimitives.Subtract(ofSum.Slice(k * d, d), ofA.Slice(k * d, d), product.Slice(((2 * k) + 1) * d, d));
        }
    }

    /// <summary>folded ← XᴴY, which the caller knows to be Hermitian.</summary>
    public void Inner(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> folded)
    {
        int d = _size, rank = x.Length / (2 * d);

        // Re + Im of xᴴy, for y = c + je, is a·(c + e) + b·(e − c).
        MatrixMultiplier<T>.Transpose(Turned(y), _small, rank, 2 * d);
        _multiplier.Multiply(x, _small, folded, rank, 2 * d, rank);
    }

    /// <summary>The first columns of X become XV, where V holds the leading eigenvectors of the spectrum.</summary>
    public void Rotate(Span<T> x, Spectrum spectrum, int columns)
    {
        int d = _size, rank = x.Length / (2 * d);
        for (int k = 0; k < columns; k++)
        {
            Span<T> v = _small.Span[..(2 * rank)], rows = _large.Span.Slice(4 * k * rank, 4 * rank);
            spectrum.GetVector(k, _vector);
            TensorPrimitives.ConvertTruncating<double, T>(_vector.Span[..v.Length], v);
            for (int j = 0; j < rank; j++)
            {
                (rows[2 * j], rows[(2 * j) + 1]) = (v[j], -v[rank + j]);
                (rows[2 * (rank + j)], rows[(2 * (rank + j)) + 1]) = (v[rank + j], v[j]);
            }
        }

        _multiplier.Multiply(_large, x, _small, 2 * columns, 2 * rank, d);
        _small.Span[..(2 * columns * d)].CopyTo(x);
    }

    // (1 − j)X, whose columns are [a + b; b − a].
    private Span<T> Turned(ReadOnlySpan<T> x)
    {
        int d = _size;
        Span<T> turned = _large.Span[..x.Length];
        for (int at = 0; at < x.Length; at += 2 * d)
        {
            TensorPrimitives.Add(x.Slice(at, d), x.Slice(at + d, d), turned.Slice(at, d));
            TensorPrimitives.Subtract(x.Slice(at + d, d), x.Slice(at, d), turned.Slice(at + d, d));
        }

        return turned;
    }
}
