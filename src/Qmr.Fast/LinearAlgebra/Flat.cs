using System.Numerics;
using System.Numerics.Tensors;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>Flat vector operations, destination last. These accept arena arrays, which generic inference does not.</summary>
internal static partial class Flat
{
    public const double Epsilon = 1.1102230246251565e-16;
    public const double CoarseEpsilon = 5.9604644775390625e-8;
    public const double RoughEpsilon = 1.0 / (1 << 13);
    public const double FineEpsilon = RoughEpsilon / (1L << 32);

    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y) =>
        x.Length <= Short && x.Length == y.Length ? ShortDot(x, y) : TensorPrimitives.Dot(x, y);

    public static double SquaredNorm(ReadOnlySpan<double> x) =>
        x.Length <= Short ? ShortDot(x, x) : TensorPrimitives.SumOfSquares(x);

    public static double Norm(ReadOnlySpan<double> x) => Math.Sqrt(SquaredNorm(x));

    /// <summary>NaN if any entry is.</summary>
    public static double LargestMagnitude(ReadOnlySpan<double> x) => x.Length <= Short && x.Length >= Vector<double>.Count
        ? ShortLargestMagnitude(x)
        : Math.Abs(TensorPrimitives.MaxMagnitude(x));

    /// <summary>x ← factor·x</summary>
    public static void Scale(double factor, Span<double> x) => Scale(factor, x, x);

    /// <summary>y ← factor·x</summary>
    public static void Scale(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        if (!TryShort(new Scaling(factor), x, x, y))
        {
            TensorPrimitives.Multiply(x, factor, y);
        }
    }

    /// <summary>y ← y + factor·x</summary>
    public static void AddScaled(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        if (!TryShort(new ScaledSum(factor), x, y, y))
        {
            TensorPrimitives.MultiplyAddEstimate(x, factor, y, y);
        }
    }

    public static void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> product)
    {
        if (!TryShort(default(Product), x, y, product))
        {
            TensorPrimitives.Multiply(x, y, product);
        }
    }

    public static void Subtract(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> difference)
    {
        if (!TryShort(new ScaledSum(-1), y, x, difference))
        {
            TensorPrimitives.Subtract(x, y, difference);
        }
    }

    /// <summary>y ← 2^exponent·x, exactly, even when that power is not itself a double.</summary>
    public static void ScaleByPowerOfTwo(int exponent, ReadOnlySpan<double> x, Span<double> y)
    {
        if (Math.Abs(exponent) < 1000)
        {
            Scale(PowerOfTwo(exponent), x, y);
            return;
        }

        for (int i = 0; i < x.Length; i++)
        {
            y[i] = Math.ScaleB(x[i], exponent);
        }
    }

    public static double PowerOfTwo(int exponent) =>
        Math.Abs(exponent) < 1023
            ? BitConverter.Int64BitsToDouble((long)(exponent + 1023) << 52)
            : Math.ScaleB(1, exponent);

    /// <summary>⌊log₂|value|⌋, or 0 for zero and for values that are not finite.</summary>
    public static int Exponent(double value) => value != 0 && double.IsFinite(value) ? Math.ILogB(value) : 0;
}
