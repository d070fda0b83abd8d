using Qmr.Fast.Runtime;

namespace Qmr.Fast.Synthetic;

/// <summary>
/// The law of s = c·z·‖z‖^q, where z holds the 2p² standard normal reals of a complex matrix B, and the constant c gives
/// the entries of s a mean square of one. q = 0 is Gaussian, and q = −1 uniform on a sphere.
/// </summary>
internal readonly struct SubGaussianLaw(int dimension, double exponent)
{
    private readonly double _half = (double)dimension * dimension;
    private readonly double _constant = 1 / Math.Sqrt(Moment((double)dimension * dimension, 1 + exponent));

    /// <summary>Draws c·‖z‖^q, given the squared norm of (B + Bᴴ)/2.</summary>
    /// <remarks>‖z‖² is that plus the squared norm of (B − Bᴴ)/2, which is an independent χ² with p² degrees.</remarks>
    public double NextScale(double hermitianSquares, ref RandomStream random)
    {
        double squares = hermitianSquares + NextChiSquare(_half, ref random);
        return _constant * Math.Pow(squares / (2 * _half), exponent / 2);
    }

    // The mean of (χ²/2h)^a for 2h degrees, Γ(h + a)/(Γ(h)·hᵃ), by Stirling's series once h is raised enough for it.
    private static double Moment(double h, double a)
    {
        double ratio = Math.Pow(h, -a);
        for (; h < 200; h++)
        {
            ratio *= h / (h + a);
        }

        double series = ((h + a - 0.5) * Math.Log(1 + (a / h))) - a - (a / (12 * h * (h + a)));
        return ratio * Math.Pow(h, a) * Math.Exp(series);
    }

    // Twice a gamma variate, by the method of Marsaglia and Tsang, which needs two degrees or more.
    private static double NextChiSquare(double degrees, ref RandomStream random)
    {
        if (degrees == 1)
        {
            return Math.Pow(random.NextNormal(), 2);
        }

        double d = (degrees / 2) - (1.0 / 3);
        while (true)
        {
            double z = random.NextNormal(), v = Math.Pow(1 + (z / Math.Sqrt(9 * d)), 3);
            if (v > 0 && Math.Log(random.NextUniform()) < (z * z / 2) + (d * (1 - v + Math.Log(v))))
            {
                return 2 * d * v;
            }
        }
    }
}
