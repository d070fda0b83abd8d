using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Qmr.Fast.Grids.Model;

namespace Qmr.Fast.Grids.Solving;

/// <summary>An island's rows at one state, and their derivatives by u = ln|V| and by the angle θ.</summary>
/// <remarks>
/// Every power is a sum of terms T = V[a]·conj(y·V[b]), and dT = T·(du[a] + j·dθ[a] + du[b] − j·dθ[b]). So the terms
/// are all that need be kept.
/// </remarks>
internal sealed class OperatingPoint(Island island)
{
    // The angles of so many buses are turned into sines and cosines at once.
    private const int Lanes = 64;

    public double[] Values { get; } = new double[island.Rows];

    public Complex[] Voltages { get; } = new Complex[island.Size];

    /// <summary>Each bus's term with itself.</summary>
    public Complex[] OwnTerms { get; } = new Complex[island.Size];

    /// <summary>Of each edge, the term of the low bus's injection, then that of the high bus's.</summary>
    public Complex[] EdgeTerms { get; } = new Complex[2 * island.Edges.Length];

    /// <summary>Of each row of a site, the derivatives by u and θ at its bus, then at the other.</summary>
    public Vector256<double>[] SiteRows { get; } = new Vector256<double>[2 * island.Sites.Length];

    public Span<Complex> Injections => MemoryMarshal.Cast<double, Complex>(Values.AsSpan(0, island.FirstSiteRow));

    public double[] Magnitudes { get; } = new double[island.Size];

    /// <summary>The derivative of the row of this magnitude.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double MagnitudeSlope(double size) => island.SquaresVoltages ? 2 * size * size : size;

    /// <summary>a·conj(b)</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex TimesConjugate(Complex a, Complex b) =>
        new((a.Real * b.Real) + (a.Imaginary * b.Imaginary), (a.Imaginary * b.Real) - (a.Real * b.Imaginary));

    /// <summary>Evaluates at x + step·direction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(ReadOnlySpan<double> x, double step, ReadOnlySpan<double> direction)
    {
        Span<double> magnitudes = Magnitudes, sizes = Values.AsSpan(island.FirstMagnitudeRow);
        Span<Complex> voltages = Voltages, injections = Injections, own = OwnTerms, terms = EdgeTerms;
        ReadOnlySpan<Complex> leaks = island.Leaks, diagonal = island.Diagonal;
        Span<double> angles = stackalloc double[Lanes], sines = stackalloc double[Lanes], cosines =
            stackalloc double[Lanes];
        for (int first = 0; first < voltages.Length; first += Lanes)
        {
            int count = Math.Min(Lanes, voltages.Length - first);
            for (int lane = 0, i = (2 * first) + 1; lane < count; lane++, i += 2)
            {
                angles[lane] = x[i] + (step * direction[i]);
            }

            SinCos(angles, sines, cosines);
            for (int lane = 0, k = first; lane < count; lane++, k++)
            {
                double size = magnitudes[k] = x[2 * k] + (step * direction[2 * k]), square = size * size;
                sizes[k] = island.SquaresVoltages ? square : size;
                voltages[k] = new(size * cosines[lane], size * sines[lane]);
                injections[k] = new(square * leaks[k].Real, -square * leaks[k].Imaginary);
                own[k] = new(square * diagonal[k].Real, -square * diagonal[k].Imaginary);
            }

            if (island.HasAngles)
            {
                angles[..count].CopyTo(Values.AsSpan(island.FirstAngleRow + first));
            }
        }

        ReadOnlySpan<Edge> edges = island.Edges;
        for (int e = 0; e < edges.Length; e++)
        {
            ref readonly Edge edge = ref edges[e];
            Complex low = voltages[edge.Low], high = voltages[edge.High], rise = high - low;
            Complex near = TimesConjugate(low, edge.Forward), far = TimesConjugate(high, edge.Backward);
            injections[edge.Low] += TimesConjugate(near, rise);
            injections[edge.High] -= TimesConjugate(far, rise);
            terms[2 * e] = TimesConjugate(near, high);
            terms[(2 * e) + 1] = TimesConjugate(far, low);
        }

        EvaluateSites();
    }

    /// <summary>Sets a site's rows as those of a power with this own term and this term with the other bus.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetPowerRows(int site, Complex byOwnSize, Complex term)
    {
        SiteRows[2 * site] = Vector256.Create(byOwnSize.Real, -term.Imaginary, term.Real, term.Imaginary);
        SiteRows[(2 * site) + 1] = Vector256.Create(byOwnSize.Imaginary, term.Real, term.Imaginary, -term.Real);
    }

    /// <summary>product ← J·d, for a d in u and θ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(ReadOnlySpan<Complex> d, Span<double> product)
    {
        Span<Complex> changes = MemoryMarshal.Cast<double, Complex>(product[..island.FirstSiteRow]);
        ReadOnlySpan<Complex> injections = Injections, own = OwnTerms, terms = EdgeTerms;
        Span<double> magnitudes = Magnitudes, sizes = product[island.FirstMagnitudeRow..];
        for (int k = 0; k < changes.Length; k++)
        {
            changes[k] = (injections[k] * d[k]) + TimesConjugate(own[k], d[k]);
            sizes[k] = MagnitudeSlope(magnitudes[k]) * d[k].Real;
        }

        for (int k = 0; k < island.Angles; k++)
        {
            product[island.FirstAngleRow + k] = d[k].Imaginary;
        }

        ReadOnlySpan<Edge> edges = island.Edges;
        for (int e = 0; e < edges.Length; e++)
        {
            changes[edges[e].Low] += TimesConjugate(terms[2 * e], d[edges[e].High]);
            changes[edges[e].High] += TimesConjugate(terms[(2 * e) + 1], d[edges[e].Low]);
        }

        ReadOnlySpan<Site> sites = island.Sites;
        ReadOnlySpan<Vector128<double>> pairs = MemoryMarshal.Cast<Complex, Vector128<double>>(d);
        Span<double> flows = product[island.FirstSiteRow..];
        for (int s = 0; s < sites.Length; s++)
        {
            var ends = Vector256.Create(pairs[sites[s].Bus], pairs[sites[s].Other]);
            flows[2 * s] = Vector256.Sum(SiteRows[2 * s] * ends);
            flows[(2 * s) + 1] = Vector256.Sum(SiteRows[(2 * s) + 1] * ends);
        }
    }

    /// <summary>product ← Jᵀv, in u and θ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyTransposed(ReadOnlySpan<double> v, Span<Complex> product)
    {
        ReadOnlySpan<Complex> pulls = MemoryMarshal.Cast<double, Complex>(v[..island.FirstSiteRow]);
        ReadOnlySpan<Complex> injections = Injections, own = OwnTerms, terms = EdgeTerms;
        ReadOnlySpan<double> magnitudes = Magnitudes, sizes = v[island.FirstMagnitudeRow..];
        for (int k = 0; k < pulls.Length; k++)
        {
            Complex sum = TimesConjugate(pulls[k], injections[k]) + TimesConjugate(own[k], pulls[k]);
            product[k] = new(sum.Real + (sizes[k] * MagnitudeSlope(magnitudes[k])), sum.Imaginary);
        }

        for (int k = 0; k < island.Angles; k++)
        {
            product[k] += new Complex(0, v[island.FirstAngleRow + k]);
        }

        ReadOnlySpan<Edge> edges = island.Edges;
        for (int e = 0; e < edges.Length; e++)
        {
            product[edges[e].High] += TimesConjugate(terms[2 * e], pulls[edges[e].Low]);
            product[edges[e].Low] += TimesConjugate(terms[(2 * e) + 1], pulls[edges[e].High]);
        }

        ReadOnlySpan<Site> sites = island.Sites;
        ReadOnlySpan<double> flows = v[island.FirstSiteRow..];
        Span<Vector128<double>> pairs = MemoryMarshal.Cast<Complex, Vector128<double>>(product);
        for (int s = 0; s < sites.Length; s++)
        {
            Vector256<double> ends = (SiteRows[2 * s] * flows[2 * s]) + (SiteRows[(2 * s) + 1] * flows[(2 * s) + 1]);
            pairs[sites[s].Bus] += ends.GetLower();
            pairs[sites[s].Other] += ends.GetUpper();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SinCos(ReadOnlySpan<double> angles, Span<double> sines, Span<double> cosines)
    {
        for (int i = 0; i < Lanes; i += Vector<double>.Count)
        {
            (Vector<double> sine, Vector<double> cosine) = Vector.SinCos(new Vector<double>(angles[i..]));
            sine.CopyTo(sines[i..]);
            cosine.CopyTo(cosines[i..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EvaluateSites()
    {
        ReadOnlySpan<Site> sites = island.Sites;
        ReadOnlySpan<Complex> voltages = Voltages;
        Span<Complex> values =
            MemoryMarshal.Cast<double, Complex>(Values.AsSpan(island.FirstSiteRow, 2 * sites.Length));
        for (int s = 0; s < sites.Length; s++)
        {
            ref readonly Site site = ref sites[s];
            Complex near = voltages[site.Bus], far = voltages[site.Other];
            Complex current = (site.Leak * near) + (site.Mutual * (far - near)), farPart = site.Mutual * far;
            if (site.Quantity == Quantity.Flow)
            {
                Complex power = TimesConjugate(near, current), term = TimesConjugate(near, farPart);
                values[s] = power;
                SetPowerRows(s, power + power - term, term);
            }
            else
            {
                values[s] = EvaluateCurrent(s, current, farPart);
            }
        }
    }

    private Complex EvaluateCurrent(int s, Complex current, Complex farPart)
    {
        ref readonly Site site = ref island.Sites[s];
        if (site.Quantity == Quantity.LocalPhasor)
        {
            Complex unit = Voltages[site.Bus] / Magnitudes[site.Bus];
            Complex value = TimesConjugate(unit, current), term = TimesConjugate(unit, farPart);
            SetPowerRows(s, value - term, term);
            return value;
        }

        // An ammeter reads along the current; its second row, across it, only serves the curvature.
        if (site.Quantity == Quantity.Current && current.Magnitude is > 0 and double size)
        {
            (current, farPart) = (size, TimesConjugate(farPart, current / size));
        }

        Complex nearPart = current - farPart;
        SiteRows[2 * s] = Vector256.Create(nearPart.Real, -nearPart.Imaginary, farPart.Real, -farPart.Imaginary);
        SiteRows[(2 * s) + 1] = Vector256.Create(nearPart.Imaginary, nearPart.Real, farPart.Imaginary, farPart.Real);
        return current;
    }
}
