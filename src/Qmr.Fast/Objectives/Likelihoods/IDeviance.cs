using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qmr.Fast.Objectives.Likelihoods;

/// <summary>
/// D(q, b), twice the log-likelihood that a value q &gt; 0 lacks of q = b ≥ 0, for noise whose variance is
/// proportional to q. So D doubles when both do.
/// </summary>
internal interface IDeviance
{
    /// <summary>The variance of b over q, at σ = 1.</summary>
    static abstract double Variance { get; }

    /// <summary>Whether b is a count: never negative, and with σ = 1 unless stated.</summary>
    static abstract bool IsCount { get; }

    static abstract Vector<double> Value(Vector<double> q, Vector<double> b);

    /// <summary>D(q + change) − D(q), to the precision of the change.</summary>
    static abstract Vector<double> Change(Vector<double> q, Vector<double> change, Vector<double> b);

    /// <summary>D′/2 and D″/2.</summary>
    static abstract (Vector<double> Slope, Vector<double> Bend) Derivatives(
        Vector<double> q, Vector<double> inverse, Vector<double> b);

    /// <summary>
    /// The stand-in for D″/2 that makes the Newton matrix of real sensing rows their Hessian, S included.
    /// </summary>
    static abstract Vector<double> Weight(Vector<double> inverse, Vector<double> b);
}

/// <summary>D = 2(q − b − b·log(q/b))</summary>
internal readonly struct Poisson : IDeviance
{
    // Within this (a − b)/(a + b) the series below is exact to rounding; beyond it the logarithm loses one digit.
    private const double SeriesRange = 0.1;

    public static double Variance => 1;

    public static bool IsCount => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Value(Vector<double> q, Vector<double> b) => 2 * Divergence(q, b, q - b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Change(Vector<double> q, Vector<double> change, Vector<double> b) =>
        2 * ((change * (q - b)) + (b * Divergence(q + change, q, change))) / q;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector<double> Slope, Vector<double> Bend) Derivatives(
        Vector<double> q, Vector<double> inverse, Vector<double> b) => ((q - b) * inverse, b * inverse * inverse);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Weight(Vector<double> inverse, Vector<double> b) =>
        (Vector<double>.One + (b * inverse)) * inverse * 0.5;

    // a − b − b·log(a/b), where log(a/b) = 2(v + v³/3 + v⁵/5 + …) for v = (a − b)/(a + b).
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Divergence(Vector<double> a, Vector<double> b, Vector<double> difference)
    {
        Vector<double> v = difference / (a + b), u = v * v;
        Vector<double> series = Term(u, Term(u, Term(u, new(1.0 / 15), 1.0 / 13), 1.0 / 11), 1.0 / 9);
        series = Term(u, Term(u, Term(u, series, 1.0 / 7), 1.0 / 5), 1.0 / 3);
        Vector<double> near = v * (difference - (2 * b * u * series));
        Vector<long> isFar = Vector.GreaterThan(u, new(SeriesRange * SeriesRange));
        if (isFar == Vector<long>.Zero)
        {
            return near;
        }

        Vector<double> ratio = Vector.ConditionalSelect(Vector.GreaterThan(b, default), a / b, Vector<double>.One);
        ratio = Vector.MaxNative(ratio, new(double.Epsilon));
        return Vector.ConditionalSelect(isFar, difference - (b * Vector.Log(ratio)), near);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Term(Vector<double> u, Vector<double> sum, double coefficient) =>
        Vector.MultiplyAddEstimate(u, sum, new(coefficient));
}

/// <summary>D = (√q − √b)²</summary>
internal readonly struct Amplitude : IDeviance
{
    public static double Variance => 4;

    public static bool IsCount => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Value(Vector<double> q, Vector<double> b)
    {
        Vector<double> difference = Vector.SquareRoot(q) - Vector.SquareRoot(b);
        return difference * difference;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Change(Vector<double> q, Vector<double> change, Vector<double> b)
    {
        Vector<double> sum = Vector.SquareRoot(Vector.Abs(q + change)) + Vector.SquareRoot(q);
        return change / sum * (sum - (2 * Vector.SquareRoot(b)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector<double> Slope, Vector<double> Bend) Derivatives(
        Vector<double> q, Vector<double> inverse, Vector<double> b)
    {
        Vector<double> ratio = Vector.SquareRoot(b * inverse);
        return ((Vector<double>.One - ratio) * 0.5, ratio * inverse * 0.25);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Weight(Vector<double> inverse, Vector<double> b) => inverse * 0.25;
}
