namespace Qmr.Fast.LinearAlgebra;

/// <summary>Between columns of complex numbers, seen as pairs of doubles, and columns [Re x; Im x].</summary>
internal static class Coordinates
{
    public static void FromSignal(ReadOnlySpan<double> signal, Span<double> point, int dimension, bool isComplex)
    {
        if (!isComplex)
        {
            signal.CopyTo(point);
            return;
        }

        for (int first = 0; first < signal.Length; first += 2 * dimension)
        {
            for (int k = 0; k < dimension; k++)
            {
                point[first + k] = signal[first + (2 * k)];
                point[first + dimension + k] = signal[first + (2 * k) + 1];
            }
        }
    }

    public static void ToSignal(ReadOnlySpan<double> point, Span<double> signal, int dimension, bool isComplex)
    {
        if (!isComplex)
        {
            point.CopyTo(signal);
            return;
        }

        for (int first = 0; first < point.Length; first += 2 * dimension)
        {
            for (int k = 0; k < dimension; k++)
            {
                signal[first + (2 * k)] = point[first + k];
                signal[first + (2 * k) + 1] = point[first + dimension + k];
            }
        }
    }
}
