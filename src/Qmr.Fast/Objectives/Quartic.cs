using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;
using Qmr.Fast.Simd;

namespace Qmr.Fast.Objectives;

/// <summary>The change of the objective along a line: f(x + td) − f(x) = C1·t + C2·t² + C3·t³ + C4·t⁴.</summary>
internal readonly record struct Quartic(double C1, double C2, double C3, double C4) : ICurve
{
    // The square of a shorter step would underflow in the terms of the line.
    private const double ShortestStep = 1e-140;

    // The coefficients may come from a single-precision pass, so two minima closer than this share of them are equal.
    private const double CoefficientError = 1e-5;

    // A step this near the minimum misses its gain by rounding alone; the limit lets bisection cross all exponents.
    private const double RootTolerance = 1e-7;
    private const int MostRootSteps = 400;

    /// <summary>Expands Σwᵢ(rᵢ + 2t·crossᵢ + t²·squareᵢ)²/4.</summary>
    public static unsafe Quartic Along(
        AlignedArray<double> weights, AlignedArray<double> r, AlignedArray<double> cross, AlignedArray<double> square)
    {
        Require.Length(r.Length, weights.Length, nameof(r));
        Require.Length(cross.Length, weights.Length, nameof(cross));
        Require.Length(square.Length, weights.Length, nameof(square));
        var expansion = new Expansion(weights, r.Pointer, cross.Pointer, square.Pointer);
        VectorWidth.Run<Expansion, double>(ref expansion);
        return expansion.Result;
    }

    /// <summary>The same for one measurement.</summary>
    public static Quartic OfOne(double w, double r, double cross, double square) =>
        new(w * r * cross, w * ((cross * cross) + (r * square / 2)), w * cross * square, w * square * square / 4);

    public static Quartic operator +(Quartic a, Quartic b) => new(a.C1 + b.C1, a.C2 + b.C2, a.C3 + b.C3, a.C4 + b.C4);

    public Quartic Total(Ranks ranks)
    {
        Span<double> terms = [C1, C2, C3, C4];
        ranks.Sum(terms);
        return new(terms[0], terms[1], terms[2], terms[3]);
    }

    public double Change(double t) => t * (C1 + (t * (C2 + (t * (C3 + (t * C4))))));

    public (double Slope, double Bend) Derivatives(double t) => (Slope(t), Bend(t));

    /// <summary>The t of the lowest point; of two that rounding cannot tell apart, the nearer. Zero if there is none.</summary>
    public double Minimiser()
    {
        if (!(C4 > 0))
        {
            return C2 > 0 ? -C1 / (2 * C2) : 0;
        }

        // The slope is a cubic. It rises everywhere, except between the two roots of its own derivative.
        double discriminant = (9 * C3 * C3) - (24 * C4 * C2);
        if (!(discriminant > 0))
        {
            return RisingRoot(double.NegativeInfinity, double.PositiveInfinity);
        }

        double q = -((3 * C3) + Math.CopySign(Math.Sqrt(discriminant), C3));
        double crest = Math.Min(q / (12 * C4), 2 * C2 / q), trough = Math.Max(q / (12 * C4), 2 * C2 / q);
        double left = Slope(crest) > 0 ? RisingRoot(double.NegativeInfinity, crest) : double.NaN;
        double right = Slope(trough) < 0 ? RisingRoot(trough, double.PositiveInfinity) : double.NaN;
        if (double.IsNaN(left) || double.IsNaN(right))
        {
            return double.IsNaN(left) ? (double.IsNaN(right) ? trough : right) : left;
        }

        (double near, double far) = Math.Abs(left) < Math.Abs(right) ? (left, right) : (right, left);
        double doubt = CoefficientError * new Quartic(Math.Abs(C1), Math.Abs(C2), Math.Abs(C3), C4).Change(Math.Abs(far));
        return Change(far) < Change(near) - doubt ? far : near;
    }

    /// <summary>Shrinks t until the change is that share of the slope's promise (Armijo's rule). Null if it never is.</summary>
    public double? Backtrack(double t, double decrease, double shrink)
    {
        while (!(Change(t) <= decrease * t * C1))
        {
            t *= shrink;
            if (!(t is > ShortestStep and < double.PositiveInfinity))
            {
                return null;
            }
        }

        return t;
    }

    private double Slope(double t) => C1 + (t * ((2 * C2) + (t * ((3 * C3) + (t * 4 * C4)))));

    private double Bend(double t) => (2 * C2) + (t * ((6 * C3) + (t * 12 * C4)));

    // Newton's method on the slope, kept inside a bracket. Closed forms lose the root when C4 is tiny, as it is near the end.
    private double RisingRoot(double low, double high)
    {
        double t = low < 1 && high > 1 ? 1
            : double.IsFinite(low) ? low + Math.Max(Math.Abs(low), 1)
            : high - Math.Max(Math.Abs(high), 1);
        for (int iteration = 0; iteration < MostRootSteps; iteration++)
        {
            double slope = Slope(t);
            (low, high) = slope < 0 ? (t, high) : (low, t);
            double next = t - (slope / Bend(t));
            if (Math.Abs(next - t) <= RootTolerance * Math.Abs(t) || slope == 0)
            {
                return slope == 0 ? t : next;
            }

            bool inside = next > low && next < high;
            t = inside ? next : double.IsFinite(high - low) ? (low + high) / 2 : t - (Math.CopySign(Math.Abs(t) + 1, slope));
        }

        return double.IsFinite(t) ? t : 0;
    }

    private unsafe struct Expansion(AlignedArray<double> weights, double* r, double* cross, double* square)
        : IKernel<double>
    {
        public Quartic Result;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<TSimd, TVector>(int item, int worker)
            where TSimd : ISimd<TVector, double>
            where TVector : unmanaged
        {
            TVector ra = default, aa = default, rc = default, ac = default, cc = default;
            for (nint i = 0; i < weights.Length; i += TSimd.Count)
            {
                TVector w = TSimd.Load(weights.Pointer + i), ri = TSimd.Load(r + i);
                TVector a = TSimd.Load(cross + i), c = TSimd.Load(square + i);
                TVector wa = TSimd.Multiply(w, a), wc = TSimd.Multiply(w, c);
                ra = TSimd.MultiplyAdd(wa, ri, ra);
                aa = TSimd.MultiplyAdd(wa, a, aa);
                rc = TSimd.MultiplyAdd(wc, ri, rc);
                ac = TSimd.MultiplyAdd(wc, a, ac);
                cc = TSimd.MultiplyAdd(wc, c, cc);
            }

            var sums = TSimd.Sum4(ra, TSimd.MultiplyAdd(rc, TSimd.Broadcast(0.5), aa), ac, cc);
            Result = new Quartic(sums[0], sums[1], sums[2], sums[3] / 4);
        }
    }
}
