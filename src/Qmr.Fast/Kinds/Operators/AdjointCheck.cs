using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Operators;

/// <summary>output ← A·input or Aᴴ·input, with real and imaginary parts interleaved if A is complex.</summary>
internal delegate void OperatorProduct(bool adjoint, ReadOnlySpan<double> input, Span<double> output);

/// <summary>Tests ⟨y, Ax⟩ = ⟨Aᴴy, x⟩ on random vectors and, if that fails, tries the usual mistakes in turn.</summary>
internal sealed class AdjointCheck(int rows, int columns, bool isComplex, OperatorProduct multiply)
{
    // Loose enough for an operator that works in single precision.
    private const double Tolerance = 1e-4;
    private const int Trials = 3;

    private RandomStream _random = new(0, 3);

    /// <summary>About the norm of the longest row, once <see cref="FindFault"/> has found none.</summary>
    public double Gain { get; private set; }

    /// <summary>What is wrong with the operator, or null.</summary>
    public string? FindFault() => FindOwnFault(adjoint: false) ?? FindOwnFault(adjoint: true) ?? FindMismatch();

    private static bool Agree(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => Gap(a, b) <= Tolerance;

    private static bool Agree(Complex[] a, Complex[] b) => Agree(AsParts(a), AsParts(b));

    private static ReadOnlySpan<double> AsParts(Complex[] values) => MemoryMarshal.Cast<Complex, double>(values);

    private static double Gap(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double[] difference = new double[a.Length];
        Flat.Subtract(a, b, difference);
        double gap = Flat.LargestMagnitude(difference);
        return gap == 0 ? 0 : gap / Math.Max(Flat.LargestMagnitude(a), Flat.LargestMagnitude(b));
    }

    private static string Text(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private string? FindOwnFault(bool adjoint)
    {
        string name = adjoint ? "ApplyAdjoint" : "Apply";
        double[] u = Draw(adjoint ? rows : columns), v = Draw(adjoint ? rows : columns);
        double[] image = Product(adjoint, u), other = Product(adjoint, v);
        if (Require.IndexOfNonFinite(image) is >= 0 and int index)
        {
            return Text($"{name} gave {image[index]} in entry {index / (isComplex ? 2 : 1)} for a finite input.");
        }

        double largest = Flat.LargestMagnitude(image);
        Gain = adjoint ? Gain : largest;
        if (!Agree(image, Product(adjoint, u, filling: largest > 0 ? largest : 1)))
        {
            return $"{name} gave two results for one input. It must overwrite all of its output, not add to it, "
                + "and keep nothing from one call to the next.";
        }

        Flat.AddScaled(-1.5, v, u);
        Flat.AddScaled(-1.5, other, image);
        if (!Agree(image, Product(adjoint, u)))
        {
            return $"{name} is not linear. It must give the product itself: no magnitude, square or offset.";
        }

        return isComplex && !Agree(Turned(other), Product(adjoint, Turned(v)))
            ? $"{name} is not linear over the complex numbers: it conjugates its input or output, or drops a part."
            : null;
    }

    private string? FindMismatch()
    {
        Complex[] forward = new Complex[Trials], backward = new Complex[Trials], transposed = new Complex[Trials];
        Complex[] plain = new Complex[Trials], conjugated = new Complex[Trials];
        for (int trial = 0; trial < Trials; trial++)
        {
            double[] x = Draw(columns), y = Draw(rows), image = Product(adjoint: false, x), back = Product(adjoint: true, y);
            (forward[trial], backward[trial]) = (Inner(y, image), Inner(back, x));

            // If B is the supposed adjoint: B = Aᵀ makes yᵀAx = (By)ᵀx. B = A, or Ā, shows in ⟨Ay, x⟩ or ⟨Āy, x⟩.
            transposed[trial] = Inner(Conjugate(Product(adjoint: true, Conjugate(y))), x);
            if (rows == columns)
            {
                plain[trial] = Inner(Product(adjoint: false, y), x);
                conjugated[trial] = Inner(Conjugate(Product(adjoint: false, Conjugate(y))), x);
            }
        }

        if (Agree(forward, backward))
        {
            return null;
        }

        string cause = Factor(forward, backward) is { } factor ? "it is off by a constant. " + Remedy(factor)
            : Factor(forward, transposed) is { } rest ? "it is the transpose without the complex conjugate. " + Remedy(rest)
            : Factor(plain, backward) is not null ? "it applies A itself, and the transpose is missing."
            : Factor(conjugated, backward) is not null ? "it conjugates A, but the transpose is missing."
            : Text($"<y, Ax> and <A^H y, x> differ by {Gap(AsParts(forward), AsParts(backward)):0.0e0} of their size. ")
                + "Check that it undoes the steps in reverse order, conjugates every factor, and indexes as Apply does.";
        return "ApplyAdjoint is not the adjoint of Apply: " + cause.TrimEnd();
    }

    // The c for which wanted = c·actual, if there is one.
    private static Complex? Factor(Complex[] wanted, Complex[] actual)
    {
        int largest = Array.IndexOf(actual, actual.MaxBy(Complex.Abs));
        Complex factor = wanted[largest] / actual[largest];
        return Complex.IsFinite(factor) && factor != 0 && Agree(wanted, [.. actual.Select(value => factor * value)])
            ? factor
            : null;
    }

    private static string Remedy(Complex factor)
    {
        if ((factor - 1).Magnitude <= Tolerance)
        {
            return "";
        }

        if (Math.Abs(factor.Imaginary) > Tolerance * factor.Magnitude)
        {
            double real = Math.Abs(factor.Real) > Tolerance * factor.Magnitude ? factor.Real : 0;
            char sign = factor.Imaginary > 0 ? '-' : '+';
            return Text($"Multiply its result by {real:G5}{sign}{Math.Abs(factor.Imaginary):G5}i.");
        }

        return Text($"Multiply its result by {factor.Real:G5}")
            + (factor.Real > 0 ? " (the adjoint of an unnormalised FFT is its length times the inverse FFT)." : ".");
    }

    private double[] Draw(int length)
    {
        double[] values = new double[isComplex ? 2 * length : length];
        _random.FillSigned(values);
        return values;
    }

    private double[] Product(bool adjoint, double[] input, double filling = 0)
    {
        double[] output = new double[(adjoint ? columns : rows) * (isComplex ? 2 : 1)];
        Array.Fill(output, filling);
        multiply(adjoint, input, output);
        return output;
    }

    private Complex Inner(double[] u, double[] v) => new(Flat.Dot(u, v), isComplex ? Flat.Dot(Turned(u), v) : 0);

    private double[] Conjugate(double[] v) => isComplex ? [.. v.Select((part, k) => k % 2 == 0 ? part : -part)] : v;

    // j·v
    private static double[] Turned(double[] v) => [.. v.Select((_, k) => k % 2 == 0 ? -v[k + 1] : v[k - 1])];
}
