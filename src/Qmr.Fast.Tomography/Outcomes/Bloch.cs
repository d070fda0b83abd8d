using System.Numerics;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>An operator on one qubit of unit trace, (I + z·Z + x·X + y·Y)/2.</summary>
internal readonly record struct Bloch(double Z, double X, double Y)
{
    public double Length => Math.Sqrt((Z * Z) + (X * X) + (Y * Y));

    /// <summary>Of I, Z, X and Y.</summary>
    public double[] Coefficients => [0.5, Z / 2, X / 2, Y / 2];

    /// <summary>The projector on α|0⟩ + β|1⟩, which need not be normalised. Not finite if both are zero.</summary>
    public static Bloch OfKet(Complex alpha, Complex beta)
    {
        double length = double.Hypot(alpha.Magnitude, beta.Magnitude);
        (alpha, beta) = (alpha / length, beta / length);
        Complex cross = 2 * Complex.Conjugate(alpha) * beta;
        return new(
            (alpha.Magnitude * alpha.Magnitude) - (beta.Magnitude * beta.Magnitude), cross.Real, cross.Imaginary);
    }

    /// <summary>The projector at this place in 0, 1, +, −, +i, −i.</summary>
    public static Bloch OfPauli(int outcome)
    {
        double sign = outcome % 2 == 0 ? 1 : -1;
        return new(outcome / 2 == 0 ? sign : 0, outcome / 2 == 1 ? sign : 0, outcome / 2 == 2 ? sign : 0);
    }

    /// <summary>With −1 the orthogonal projector, and in between a mixture of the two.</summary>
    public Bloch Times(double factor) => new(factor * Z, factor * X, factor * Y);

    /// <summary>The inverse of <see cref="OfPauli"/>, or −1.</summary>
    public int PauliOutcome(double tolerance)
    {
        (double z, double x, double y) = (Math.Abs(Z), Math.Abs(X), Math.Abs(Y));
        (int basis, double along) = z >= x && z >= y ? (0, Z) : x >= y ? (1, X) : (2, Y);
        double off = z + x + y - Math.Abs(along) + Math.Abs(Math.Abs(along) - 1);
        return off <= tolerance ? (2 * basis) + (along > 0 ? 0 : 1) : -1;
    }
}
