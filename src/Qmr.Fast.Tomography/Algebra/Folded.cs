using System.Numerics;

namespace Qmr.Fast.Tomography.Algebra;

/// <summary>
/// A Hermitian matrix S + jK is kept as the real row-major matrix S + K. S is symmetric and K antisymmetric, so nothing
/// is lost, and tr(AB) is the dot product of the two folded forms.
/// </summary>
internal static class Folded
{
    public static Complex Entry(ReadOnlySpan<double> folded, int size, int row, int column)
    {
        (double here, double mirrored) = (folded[(row * size) + column], folded[(column * size) + row]);
        return new((here + mirrored) / 2, (here - mirrored) / 2);
    }

    /// <summary>Folds the Hermitian part of a row-major matrix, and returns the size of what that leaves out.</summary>
    public static double From(ReadOnlySpan<Complex> matrix, int size, Span<double> folded)
    {
        double rest = 0;
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                Complex here = matrix[(i * size) + j], mean = (here + Complex.Conjugate(matrix[(j * size) + i])) / 2;
                folded[(i * size) + j] = mean.Real + mean.Imaginary;
                rest = Math.Max(rest, Math.Abs(here.Real - mean.Real) + Math.Abs(here.Imaginary - mean.Imaginary));
            }
        }

        return rest;
    }

    public static double Trace(ReadOnlySpan<double> folded, int size)
    {
        double trace = 0;
        for (int k = 0; k < size; k++)
        {
            trace += folded[k * (size + 1)];
        }

        return trace;
    }
}
