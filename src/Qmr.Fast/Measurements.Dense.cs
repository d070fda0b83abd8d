using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;
using Qmr.Fast.Runtime;

namespace Qmr.Fast;

public sealed partial class Measurements
{
    /// <summary>
    /// Real matrices for a real x. Only the symmetric part of each affects xᵀAᵢx, and only it is kept.
    /// </summary>
    /// <param name="matrices">The matrices one after another, each row-major.</param>
    /// <param name="count">The number of matrices.</param>
    /// <param name="dimension">The rows, and columns, of each.</param>
    /// <exception cref="ArgumentException">The length is wrong, or an entry is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">The matrices do not fit in memory.</exception>
    /// <seealso cref="DenseBuilder"/>
    public static Measurements Dense(ReadOnlySpan<double> matrices, int count, int dimension) =>
        Dense(SourceOf(matrices, count, dimension, Field.Real), count, dimension, Field.Real, threads: 1);

    /// <summary>Complex matrices for a complex x. Only the Hermitian part of each is kept: bᵢ = Re xᴴAᵢx.</summary>
    /// <inheritdoc cref="Dense(ReadOnlySpan{double}, int, int)"/>
    public static Measurements Dense(ReadOnlySpan<Complex> matrices, int count, int dimension) =>
        Dense(SourceOf(matrices, count, dimension, Field.Complex), count, dimension, Field.Complex, threads: 1);

    /// <summary>
    /// Matrices in single precision. They are kept exactly, and solved with as doubles of the same values.
    /// </summary>
    /// <param name="matrices">
    /// The matrices one after another, each row-major. A complex entry is a pair (re, im).
    /// </param>
    /// <param name="count">The number of matrices.</param>
    /// <param name="dimension">The rows, and columns, of each.</param>
    /// <param name="field">Whether the entries, and x, are real or complex.</param>
    /// <exception cref="ArgumentException">The length is wrong, or an entry is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">The matrices do not fit in memory.</exception>
    public static Measurements Dense(ReadOnlySpan<float> matrices, int count, int dimension, Field field) =>
        Dense(SourceOf(matrices, count, dimension, field), count, dimension, field, threads: 1);

    internal static Measurements Dense<TSource>(TSource source, int count, int dimension, Field field, int threads)
        where TSource : struct, IDenseSource, allows ref struct
    {
        MatrixSet.CheckShape(count, dimension, field);
        return Filled(new DenseMatrices(count, dimension, field, startsAsZero: false), source, threads);
    }

    /// <summary>Takes over the set, and frees it if the source fails.</summary>
    internal static Measurements Filled<TSource>(DenseMatrices set, TSource source, int threads)
        where TSource : struct, IDenseSource, allows ref struct
    {
        try
        {
            set.Fill(source, threads);
            return new Measurements(set);
        }
        catch
        {
            set.Dispose();
            throw;
        }
    }

    private static ArraySource<T> SourceOf<T>(ReadOnlySpan<T> matrices, int count, int dimension, Field field)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int parts = field == Field.Complex ? 2 : 1;
        RequireLength(matrices.Length, count, dimension, field, parts);
        return new(matrices, dimension, parts);
    }

    private static ArraySource<double> SourceOf(ReadOnlySpan<Complex> matrices, int count, int dimension, Field field)
    {
        RequireLength(matrices.Length, count, dimension, field, parts: 1);
        return new(MemoryMarshal.Cast<Complex, double>(matrices), dimension, parts: 2);
    }

    private static void RequireLength(int length, int count, int dimension, Field field, int parts)
    {
        MatrixSet.CheckShape(count, dimension, field);
        Require.Length(
            length, (long)Math.Min((double)count * dimension * dimension * parts, long.MaxValue), "matrices");
    }
}
