using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>What one reading of a packed matrix tells.</summary>
/// <param name="Largest">The largest magnitude of a real or imaginary part.</param>
/// <param name="Norm">The Frobenius norm.</param>
/// <param name="Trace">The trace.</param>
/// <param name="Sum">The sum of all entries.</param>
/// <param name="NonZeros">The packed reals that are not zero.</param>
/// <param name="Prescale">
/// The matrix was first multiplied by two to this power, and the figures are of the result.
/// </param>
internal readonly record struct MatrixSurvey(
    double Largest, double Norm, double Trace, double Sum, long NonZeros, int Prescale)
{
    // Within these, squares neither overflow nor vanish.
    private const double LeastPlain = 1e-120;
    private const double LargestPlain = 1e120;

    // The binary exponent of IntegerPlanes.Largest, which suits floats too.
    private const int StoredExponent = 62;

    /// <summary>The power of two that makes the largest entry as large as can be stored.</summary>
    public int Shift
    {
        get
        {
            int shift = StoredExponent - Flat.Exponent(Largest);
            return Largest * Flat.PowerOfTwo(shift) > IntegerPlanes.Largest ? shift - 1 : shift;
        }
    }

    /// <summary>
    /// Whether the first digits would give the matrix within a rough pass's error. Rounding to a unit has a variance of
    /// a twelfth, an entry stands twice in the matrix, and zeros stay exact.
    /// </summary>
    public bool SuitsIntegers =>
        IntegerPlanes.RoughUnit * Math.Sqrt(NonZeros / 6.0) <= Flat.RoughEpsilon * Norm * Flat.PowerOfTwo(Shift);

    /// <summary>Null if an entry is not finite. A matrix of extreme size is scaled in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static MatrixSurvey? Of(TriangleLayout layout, Span<double> packed)
    {
        (double largest, double squares, double even, double odd, long zeros) = Totals(packed);
        if (!double.IsFinite(largest) || double.IsNaN(squares))
        {
            return null;
        }

        if (largest is > LargestPlain or (> 0 and < LeastPlain))
        {
            int prescale = -Flat.Exponent(largest);
            Flat.ScaleByPowerOfTwo(prescale, packed, packed);
            return Of(layout, packed)!.Value with { Prescale = prescale };
        }

        // Real parts have even indices, except in the corner of a complex panel: (diagonal, real, imaginary, diagonal).
        double trace = 0, diagonalSquares = 0, lower = layout.IsComplex ? even : even + odd;
        for (int j = 0; j < layout.Dimension; j++)
        {
            int index = layout.IndexOf(j, j);
            double diagonal = packed[index];
            (trace, diagonalSquares) = (trace + diagonal, diagonalSquares + (diagonal * diagonal));
            if (layout.IsComplex && index % 2 == 1)
            {
                lower += j == 0 ? diagonal : diagonal + packed[index - 2] - packed[index - 1];
            }
        }

        return new(
            largest, Math.Sqrt((2 * squares) - diagonalSquares), trace, (2 * lower) - trace, packed.Length - zeros, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Largest, double Squares, double Even, double Odd, long Zeros) Totals(
        ReadOnlySpan<double> packed)
    {
        ReadOnlySpan<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(packed);
        Vector<double> sizes = default, squares = default, moreSquares = default, sums = default;
        Vector<long> zeros = default;
        int done = 0;
        for (; done + 1 < vectors.Length; done += 2)
        {
            Vector<double> a = vectors[done], b = vectors[done + 1];
            sizes = Vector.MaxNative(sizes, Vector.MaxNative(Vector.Abs(a), Vector.Abs(b)));
            squares = Vector.MultiplyAddEstimate(a, a, squares);
            moreSquares = Vector.MultiplyAddEstimate(b, b, moreSquares);
            sums += a + b;
            zeros -= Vector.Equals(a, default) + Vector.Equals(b, default);
        }

        (double largest, double total, long count) = (0, Vector.Sum(squares + moreSquares), Vector.Sum(zeros));
        double even = 0, odd = 0;
        for (int lane = 0; lane < Vector<double>.Count; lane += 2)
        {
            largest = double.MaxNative(largest, double.MaxNative(sizes[lane], sizes[lane + 1]));
            (even, odd) = (even + sums[lane], odd + sums[lane + 1]);
        }

        for (int i = done * Vector<double>.Count; i < packed.Length; i += 2)
        {
            (double a, double b) = (packed[i], packed[i + 1]);
            largest = double.MaxNative(largest, double.MaxNative(Math.Abs(a), Math.Abs(b)));
            (total, even, odd) = (total + (a * a) + (b * b), even + a, odd + b);
            count += (a == 0 ? 1 : 0) + (b == 0 ? 1 : 0);
        }

        return (largest, total, even, odd, count);
    }
}
