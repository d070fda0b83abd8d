using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Geometry;

/// <summary>
/// The tangent space of the gauge at X: the directions X·K, K skew-Hermitian, along which no measurement changes. A
/// basis has jxₐ in column a; x_b in column a with −xₐ in column b; and jx_b in column a with jxₐ in column b.
/// </summary>
internal sealed class Rotations(SignalShape shape, Arena arena)
{
    private readonly AlignedArray<double> _x = arena.Vector(shape.Rank > 1 ? shape.Unknowns : 0);
    private readonly AlignedArray<double> _turned = arena.Vector(shape.IsComplex ? shape.Unknowns : 0);

    // Direction (a, b) is the phase of a column if a = b, real if a > b, and imaginary if a < b.
    private int Pairs => shape.CanRotate ? shape.Rank * shape.Rank : 0;

    /// <summary>Moves to the point X.</summary>
    public void SetPoint(ReadOnlySpan<double> x)
    {
        x[.._x.Length].CopyTo(_x);
        for (int first = 0, p = shape.Dimension; first < _turned.Length; first += 2 * p)
        {
            Flat.Scale(-1, x.Slice(first + p, p), _turned.Span.Slice(first, p));
            x.Slice(first, p).CopyTo(_turned.Span[(first + p)..]);
        }
    }

    /// <summary>matrix += stiffness·Σttᵀ over the basis, which makes a Newton matrix regular.</summary>
    public void Stiffen(double stiffness, in PackedMatrix matrix)
    {
        for (int pair = 0; pair < Pairs; pair++)
        {
            Tangent t = At(pair);
            matrix.AddOuterProduct(t.First, t.First, stiffness, t.U, t.U);
            matrix.AddOuterProduct(t.Second, t.Second, stiffness, t.V, t.V);
            matrix.AddOuterProduct(t.First, t.Second, t.Sign * stiffness, t.U, t.V);
        }
    }

    /// <summary>product += stiffness·Σttᵀv, the same as a product.</summary>
    public void Stiffen(double stiffness, ReadOnlySpan<double> v, Span<double> product)
    {
        for (int pair = 0; pair < Pairs; pair++)
        {
            Tangent t = At(pair);
            t.AddTo(stiffness * t.Dot(v), product);
        }
    }

    /// <summary>Takes the tangent space out of v. The columns of X must be orthogonal, so that the basis is.</summary>
    public void RemoveFrom(Span<double> v)
    {
        for (int pair = 0; pair < Pairs; pair++)
        {
            Tangent t = At(pair);
            double squares = Flat.SquaredNorm(t.U) + Flat.SquaredNorm(t.V);
            t.AddTo(squares > 0 ? -t.Dot(v) / squares : 0, v);
        }
    }

    /// <summary>Frees the memory of a large X until the next <see cref="SetPoint"/>.</summary>
    public void DiscardScratch()
    {
        Arena.Discard(_x);
        Arena.Discard(_turned);
    }

    // Empty where a real X has no such direction.
    private Tangent At(int pair)
    {
        (int a, int b) = Math.DivRem(pair, shape.Rank);
        int length = shape.ColumnLength, first = Math.Max(a, b) * length, second = Math.Min(a, b) * length;
        ReadOnlySpan<double> source = a > b ? _x : _turned;
        return source.IsEmpty
            ? default
            : new(first, source.Slice(second, length), second, a == b ? [] : source.Slice(first, length), a > b ? -1 : 1);
    }

    // U in the column that begins at First, and Sign·V in the one at Second ≤ First.
    private readonly ref struct Tangent(int first, ReadOnlySpan<double> u, int second, ReadOnlySpan<double> v, int sign)
    {
        public readonly int First = first, Second = second, Sign = sign;
        public readonly ReadOnlySpan<double> U = u, V = v;

        public double Dot(ReadOnlySpan<double> other) =>
            Flat.Dot(U, other.Slice(First, U.Length)) + (Sign * Flat.Dot(V, other.Slice(Second, V.Length)));

        public void AddTo(double factor, Span<double> sum)
        {
            Flat.AddScaled(factor, U, sum.Slice(First, U.Length));
            Flat.AddScaled(Sign * factor, V, sum.Slice(Second, V.Length));
        }
    }
}
