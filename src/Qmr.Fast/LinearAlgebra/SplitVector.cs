using System.Numerics;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>Arithmetic on a vector in real coordinates: x itself, or [Re x; Im x] if it is complex.</summary>
internal static class SplitVector
{
    /// <summary>uᴴv</summary>
    public static Complex Inner(ReadOnlySpan<double> u, ReadOnlySpan<double> v, bool isComplex)
    {
        int p = u.Length / 2;
        return new Complex(Flat.Dot(u, v), isComplex ? Flat.Dot(u[..p], v[p..]) - Flat.Dot(u[p..], v[..p]) : 0);
    }

    /// <summary>v ← v − u·(uᴴv), for a unit u.</summary>
    public static void RemoveComponent(ReadOnlySpan<double> u, Span<double> v, bool isComplex) =>
        AddMultiple(-Inner(u, v, isComplex), u, v, isComplex);

    /// <summary>v ← v + factor·u</summary>
    public static void AddMultiple(Complex factor, ReadOnlySpan<double> u, Span<double> v, bool isComplex)
    {
        Flat.AddScaled(factor.Real, u, v);
        if (isComplex)
        {
            int p = u.Length / 2;
            Flat.AddScaled(-factor.Imaginary, u[p..], v[..p]);
            Flat.AddScaled(factor.Imaginary, u[..p], v[p..]);
        }
    }
}
