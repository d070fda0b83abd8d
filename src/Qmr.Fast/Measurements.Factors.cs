using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Factors;
using Qmr.Fast.Runtime;

namespace Qmr.Fast;

public sealed partial class Measurements
{
    /// <summary>Sensing rows, for phase retrieval: bᵢ = |(Ax)ᵢ|². The rows are used as given, not conjugated.</summary>
    /// <param name="rows">The matrix A, row-major.</param>
    /// <param name="count">The rows of A, one per measurement.</param>
    /// <param name="dimension">The columns of A, and the length of x.</param>
    /// <param name="field">Whether x is real or complex.</param>
    /// <exception cref="ArgumentException">The length is wrong, or an entry is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">The rows do not fit in memory.</exception>
    public static Measurements Rows(ReadOnlySpan<double> rows, int count, int dimension, Field field = Field.Real) =>
        FromFactors(MeasurementKind.Rows, rows, count, height: 1, dimension, field, nameof(rows));

    /// <inheritdoc cref="Rows(ReadOnlySpan{double}, int, int, Field)"/>
    public static Measurements Rows(
        ReadOnlySpan<Complex> rows, int count, int dimension, Field field = Field.Complex) =>
        FromFactors(MeasurementKind.Rows, rows, count, height: 1, dimension, field, nameof(rows));

    /// <summary>Factors, such as the square roots of POVM elements or the bases of subspaces: bᵢ = ‖Aᵢx‖².</summary>
    /// <param name="factors">The Aᵢ one after another, each row-major. Pad a shorter one with rows of zeros.</param>
    /// <param name="count">The number of factors, one per measurement.</param>
    /// <param name="height">The rows of each.</param>
    /// <param name="dimension">The columns of each, and the length of x.</param>
    /// <param name="field">Whether x is real or complex.</param>
    /// <exception cref="ArgumentException">The length is wrong, or an entry is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">The factors do not fit in memory.</exception>
    public static Measurements Factors(
        ReadOnlySpan<double> factors, int count, int height, int dimension, Field field = Field.Real) =>
        FromFactors(MeasurementKind.Factors, factors, count, height, dimension, field, nameof(factors));

    /// <inheritdoc cref="Factors(ReadOnlySpan{double}, int, int, int, Field)"/>
    public static Measurements Factors(
        ReadOnlySpan<Complex> factors, int count, int height, int dimension, Field field = Field.Complex) =>
        FromFactors(MeasurementKind.Factors, factors, count, height, dimension, field, nameof(factors));

    private static Measurements FromFactors<T>(
        MeasurementKind kind, ReadOnlySpan<T> entries, int count, int height, int dimension, Field field, string name)
        where T : unmanaged
    {
        MatrixSet.CheckShape(count, dimension, field);
        ArgumentOutOfRangeException.ThrowIfLessThan(height, 1);
        Require.Length(entries.Length, (long)Math.Min((double)count * height * dimension, long.MaxValue), name);
        ReadOnlySpan<double> parts = MemoryMarshal.Cast<T, double>(entries);
        int partsPerEntry = parts.Length / entries.Length;
        if (Require.IndexOfNonFinite(parts) is >= 0 and int index)
        {
            Require.ThrowNotFinite(name, index / partsPerEntry, parts[index]);
        }

        return new(new FactorMatrices(kind, parts, partsPerEntry, count, height, dimension, field));
    }
}
