namespace Qmr.Fast.LinearAlgebra;

/// <summary>The top eigenpair of a small symmetric tridiagonal matrix with a positive off-diagonal.</summary>
internal static class Tridiagonal
{
    /// <summary>Returns the largest eigenvalue and writes its unit eigenvector.</summary>
    public static double FindTop(ReadOnlySpan<double> diagonal, ReadOnlySpan<double> offDiagonal, Span<double> vector)
    {
        int size = diagonal.Length;
        vector[size - 1] = 1;
        if (size == 1)
        {
            return diagonal[0];
        }

        double value = LargestEigenvalue(diagonal, offDiagonal);

        // Upwards is the stable direction: a converged Ritz vector decays along the Lanczos basis.
        double below = 0, squaredNorm = 1;
        for (int k = size - 1; k > 0; k--)
        {
            vector[k - 1] = (((value - diagonal[k]) * vector[k]) - below) * (1 / offDiagonal[k - 1]);
            below = offDiagonal[k - 1] * vector[k];
            squaredNorm += vector[k - 1] * vector[k - 1];
        }

        Flat.Scale(1 / Math.Sqrt(squaredNorm), vector);
        return value;
    }

    // Laguerre's iteration on the characteristic polynomial descends from Gershgorin's bound, cubically.
    private static double LargestEigenvalue(ReadOnlySpan<double> diagonal, ReadOnlySpan<double> offDiagonal)
    {
        int size = diagonal.Length;
        double upper = double.MinValue, reach = 0;
        for (int k = 0; k < size; k++)
        {
            double radius = (k > 0 ? offDiagonal[k - 1] : 0) + (k < size - 1 ? offDiagonal[k] : 0);
            upper = double.MaxNative(upper, diagonal[k] + radius);
            reach = double.MaxNative(reach, Math.Abs(diagonal[k]) + radius);
        }

        double unit = 1 / reach, x = (upper * unit) + 1e-9;
        for (int iteration = 0; iteration < 50; iteration++)
        {
            // The polynomial of the leading block, its two derivatives, and the same one size down.
            double p = 1, dp = 0, ddp = 0, q = 0, dq = 0, ddq = 0;
            for (int k = 0; k < size; k++)
            {
                double a = x - (diagonal[k] * unit), b = k > 0 ? offDiagonal[k - 1] * unit : 0;
                b *= b;
                (ddp, ddq) = ((a * ddp) + ((2 * dp) - (b * ddq)), ddp);
                (dp, dq) = ((a * dp) + (p - (b * dq)), dp);
                (p, q) = ((a * p) - (b * q), p);
            }

            double spread = (size - 1) * (((size - 1) * dp * dp) - (size * p * ddp));
            double step = size * p / (dp + Math.Sqrt(Math.Max(spread, 0)));
            if (!(step > 0))
            {
                break;
            }

            x -= step;
            if (step < 1e-7)
            {
                break;
            }
        }

        return x * reach;
    }
}
