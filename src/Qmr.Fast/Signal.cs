using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast;

/// <summary>Compares signals, which measurements determine only up to a sign or phase.</summary>
public static class Signal
{
    /// <summary>
    /// The least ‖truth − x·U‖/‖truth‖ over signs, phases or, for several columns, rotations U. It is 0 if both are
    /// zero, and infinite if only the truth is.
    /// </summary>
    /// <param name="truth">The reference.</param>
    /// <param name="x">The estimate, of the same length.</param>
    /// <param name="rank">The columns in each, one after another.</param>
    /// <exception cref="ArgumentException">The lengths differ, or are not a multiple of the rank.</exception>
    public static double RelativeError(ReadOnlySpan<double> truth, ReadOnlySpan<double> x, int rank = 1)
    {
        CheckShape(truth.Length, x.Length, rank);
        return Distance(truth, x, rank, isComplex: false);
    }

    /// <inheritdoc cref="RelativeError(ReadOnlySpan{double}, ReadOnlySpan{double}, int)"/>
    public static double RelativeError(ReadOnlySpan<Complex> truth, ReadOnlySpan<Complex> x, int rank = 1)
    {
        CheckShape(truth.Length, x.Length, rank);
        return Distance(MemoryMarshal.Cast<Complex, double>(truth), MemoryMarshal.Cast<Complex, double>(x), rank, true);
    }

    private static void CheckShape(int truthLength, int length, int rank)
    {
        Require.Length(length, truthLength, "x");
        ArgumentOutOfRangeException.ThrowIfLessThan(rank, 1);
        if (length == 0 || length % rank != 0)
        {
            throw new ArgumentException($"{length} entries do not make {rank} columns.", nameof(rank));
        }
    }

    // Aligns, then subtracts: the shortcut through inner products would lose half the digits.
    private static double Distance(ReadOnlySpan<double> truthParts, ReadOnlySpan<double> xParts, int rank, bool isComplex)
    {
        int length = xParts.Length / rank, dimension = isComplex ? length / 2 : length;
        double[] truth = new double[xParts.Length], x = new double[xParts.Length];
        Coordinates.FromSignal(truthParts, truth, dimension, isComplex);
        Coordinates.FromSignal(xParts, x, dimension, isComplex);
        int exponent = Flat.Exponent(Math.Max(Flat.LargestMagnitude(truth), Flat.LargestMagnitude(x)));
        Flat.ScaleByPowerOfTwo(-exponent, truth, truth);
        Flat.ScaleByPowerOfTwo(-exponent, x, x);
        if (rank > 1)
        {
            // Procrustes: rotate both to the singular vectors of xᴴ·truth, which leaves only a phase per column.
            RotateToSingularVectors(x, truth, rank, isComplex);
            RotateToMatch(truth, x, rank, isComplex);
        }

        Gauge.Align(x, truth, length, isComplex);
        Flat.Subtract(truth, x, x);
        double distance = Flat.Norm(x);
        return distance == 0 ? 0 : distance / Flat.Norm(truth);
    }

    private static void RotateToSingularVectors(double[] x, double[] truth, int rank, bool isComplex) =>
        Gauge.Orthogonalise(Overlaps(x, truth, rank, isComplex), isComplex ? 2 * rank : rank, isComplex, truth);

    // xᴴ·truth now has orthogonal columns; made unit, and completed where they vanish, they are the rotation of x.
    private static void RotateToMatch(double[] truth, double[] x, int rank, bool isComplex)
    {
        int height = isComplex ? 2 * rank : rank, length = x.Length / rank;
        double[] rotation = Overlaps(x, truth, rank, isComplex), original = [.. x];
        double floor = (1e-18 * Flat.Norm(rotation)) + 1e-100;
        var random = new RandomStream(0, 0);
        x.AsSpan().Clear();
        for (int b = 0; b < rank; b++)
        {
            Span<double> column = rotation.AsSpan(b * height, height);
            foreach (ref double entry in column)
            {
                entry += floor * random.NextSigned();
            }

            for (int k = 0; k < 2 * b; k++)
            {
                SplitVector.RemoveComponent(rotation.AsSpan(k % b * height, height), column, isComplex);
            }

            Flat.Scale(1 / Flat.Norm(column), column);
            for (int a = 0; a < rank; a++)
            {
                var share = new Complex(column[a], isComplex ? column[rank + a] : 0);
                SplitVector.AddMultiple(share, original.AsSpan(a * length, length), x.AsSpan(b * length, length), isComplex);
            }
        }
    }

    private static double[] Overlaps(double[] x, double[] truth, int rank, bool isComplex)
    {
        int height = isComplex ? 2 * rank : rank, length = x.Length / rank;
        double[] overlaps = new double[height * rank];
        for (int b = 0; b < rank; b++)
        {
            for (int a = 0; a < rank; a++)
            {
                Complex inner = SplitVector.Inner(x.AsSpan(a * length, length), truth.AsSpan(b * length, length), isComplex);
                overlaps[(b * height) + a] = inner.Real;
                overlaps.AsSpan((b * height) + (isComplex ? rank + a : 0), isComplex ? 1 : 0).Fill(inner.Imaginary);
            }
        }

        return overlaps;
    }
}
