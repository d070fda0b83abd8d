using System.Numerics;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Geometry;

/// <summary>
/// The freedom X → X·U, U unitary, that measurements cannot see: for one column, a sign or phase. A column is in real
/// coordinates, [Re x; Im x] if it is complex.
/// </summary>
internal static class Gauge
{
    // Jacobi sweeps converge quadratically, so this many are never needed.
    private const int MostSweeps = 40;

    // Columns are orthogonal, and of equal length, to within a few roundings.
    private const double OrthogonalCosine = 1e-15;
    private const double EqualLengths = 1 + 1e-14;

    /// <summary>Turns each column to the sign or phase nearest its counterpart; the canonical one if that is unclear.</summary>
    public static void Align(Span<double> x, ReadOnlySpan<double> reference, int columnLength, bool isComplex)
    {
        for (int first = 0; first < x.Length; first += columnLength)
        {
            Span<double> column = x.Slice(first, columnLength);
            Complex inner = SplitVector.Inner(column, reference.Slice(first, columnLength), isComplex);
            if (inner == Complex.Zero)
            {
                FixPhase(column, isComplex);
            }
            else
            {
                Turn(column, inner, isComplex);
            }
        }
    }

    /// <summary>
    /// Makes the columns orthogonal, longest first, so that they are the scaled eigenvectors of XXᴴ, and makes the
    /// first large entry of each real and positive.
    /// </summary>
    public static void MakeCanonical(Span<double> x, int columnLength, bool isComplex)
    {
        if (x.Length > columnLength)
        {
            Orthogonalise(x, columnLength, isComplex);
        }

        for (int first = 0; first < x.Length; first += columnLength)
        {
            FixPhase(x.Slice(first, columnLength), isComplex);
        }
    }

    /// <summary>Rotates pairs of columns until all are orthogonal and sorted by length (one-sided Jacobi).</summary>
    /// <param name="x">The columns.</param>
    /// <param name="columnLength">The reals in a column.</param>
    /// <param name="isComplex">Whether they are complex.</param>
    /// <param name="follower">Empty, or as many columns again, which undergo the same rotations.</param>
    public static void Orthogonalise(Span<double> x, int columnLength, bool isComplex, Span<double> follower = default)
    {
        int rank = x.Length / columnLength, followerLength = follower.Length / rank;
        bool rotated = true;
        for (int sweep = 0; rotated && sweep < MostSweeps; sweep++)
        {
            rotated = false;
            for (int a = 0; a < rank; a++)
            {
                for (int b = a + 1; b < rank; b++)
                {
                    Span<double> u = x.Slice(a * columnLength, columnLength), v = x.Slice(b * columnLength, columnLength);
                    double uu = Flat.SquaredNorm(u), vv = Flat.SquaredNorm(v);
                    Complex vu = SplitVector.Inner(v, u, isComplex);
                    if (vu.Magnitude > OrthogonalCosine * Math.Sqrt(uu * vv) || vv > uu * EqualLengths)
                    {
                        double angle = 0.5 * Math.Atan2(2 * vu.Magnitude, uu - vv);
                        Rotate(u, v, vu, angle, isComplex);
                        Rotate(
                            follower.Slice(a * followerLength, followerLength),
                            follower.Slice(b * followerLength, followerLength),
                            vu,
                            angle,
                            isComplex);
                        rotated = true;
                    }
                }
            }
        }
    }

    private static void Rotate(Span<double> u, Span<double> v, Complex phase, double angle, bool isComplex)
    {
        if (phase != Complex.Zero)
        {
            Turn(v, phase, isComplex);
        }

        (double sin, double cos) = Math.SinCos(angle);
        for (int k = 0; k < u.Length; k++)
        {
            (u[k], v[k]) = ((cos * u[k]) + (sin * v[k]), (cos * v[k]) - (sin * u[k]));
        }
    }

    // The largest entry itself would be a poor choice: in grids and symmetric states many entries tie for it.
    private static void FixPhase(Span<double> x, bool isComplex)
    {
        const double LargeShare = 0.2113;
        int p = isComplex ? x.Length / 2 : x.Length;
        double largest = 0;
        for (int k = 0; k < p; k++)
        {
            largest = double.MaxNative(largest, SquaredMagnitude(x, k, isComplex));
        }

        for (int k = 0; k < p; k++)
        {
            if (SquaredMagnitude(x, k, isComplex) > LargeShare * largest)
            {
                Turn(x, new Complex(x[k], isComplex ? -x[p + k] : 0), isComplex);
                x.Slice(isComplex ? p + k : 0, isComplex ? 1 : 0).Clear();
                return;
            }
        }
    }

    private static double SquaredMagnitude(ReadOnlySpan<double> x, int k, bool isComplex) =>
        (x[k] * x[k]) + (isComplex ? x[(x.Length / 2) + k] * x[(x.Length / 2) + k] : 0);

    /// <summary>x ← x·phase/|phase|</summary>
    public static void Turn(Span<double> x, Complex phase, bool isComplex)
    {
        if (!isComplex)
        {
            Flat.Scale(Math.CopySign(1, phase.Real), x);
            return;
        }

        phase /= phase.Magnitude;
        for (int k = 0, p = x.Length / 2; k < p; k++)
        {
            Complex turned = phase * new Complex(x[k], x[p + k]);
            (x[k], x[p + k]) = (turned.Real, turned.Imaginary);
        }
    }
}
