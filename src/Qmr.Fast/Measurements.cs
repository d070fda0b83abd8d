using System.Numerics;
using CommunityToolkit.HighPerformance;
using Qmr.Fast.Kinds;
using Qmr.Fast.Runtime;

namespace Qmr.Fast;

/// <summary>
/// The matrices A₁…Aₙ of the measurements bᵢ = xᴴAᵢx, copied into native memory. They are immutable, and any number of
/// solvers on any threads may share them.
/// </summary>
public sealed partial class Measurements : IDisposable
{
    private int _holders = 1;
    private int _disposed;

    internal Measurements(MatrixSet matrices) => Matrices = matrices;

    /// <summary>n, the number of measurements.</summary>
    public int Count => Matrices.Count;

    /// <summary>p, the length of x.</summary>
    public int Dimension => Matrices.Dimension;

    /// <summary>Whether x is real or complex.</summary>
    public Field Field => Matrices.Field;

    /// <summary>How the matrices are stored.</summary>
    public MeasurementKind Kind => Matrices.Kind;

    internal MatrixSet Matrices { get; }

    /// <summary>Real matrices for a real x. Only the symmetric part of each affects xᵀAᵢx, and only it is kept.</summary>
    /// <param name="matrices">The matrices one after another, each row-major.</param>
    /// <param name="count">The number of matrices.</param>
    /// <param name="dimension">The rows, and columns, of each.</param>
    /// <exception cref="ArgumentException">The length is wrong, or an entry is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">The matrices do not fit in memory.</exception>
    /// <seealso cref="DenseBuilder"/>
    public static Measurements Dense(ReadOnlySpan<double> matrices, int count, int dimension)
    {
        using DenseBuilder builder = BuilderFor(matrices.Length, count, dimension, Field.Real);
        Require.Finite(matrices, nameof(matrices));
        for (int i = 0; i < count; i++)
        {
            builder.Set(i, matrices[(i * dimension * dimension)..].AsSpan2D(dimension, dimension));
        }

        return builder.Build();
    }

    /// <summary>Complex matrices for a complex x. Only the Hermitian part of each is kept: bᵢ = Re xᴴAᵢx.</summary>
    /// <inheritdoc cref="Dense(ReadOnlySpan{double}, int, int)"/>
    public static Measurements Dense(ReadOnlySpan<Complex> matrices, int count, int dimension)
    {
        using DenseBuilder builder = BuilderFor(matrices.Length, count, dimension, Field.Complex);
        Require.Finite(matrices, nameof(matrices));
        for (int i = 0; i < count; i++)
        {
            builder.Set(i, matrices[(i * dimension * dimension)..].AsSpan2D(dimension, dimension));
        }

        return builder.Build();
    }

    /// <summary>Ends all further use. The memory is freed once every solver built on it is disposed too.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            Release();
        }
    }

    internal void ThrowIfDisposed() => ObjectDisposedException.ThrowIf(Volatile.Read(ref _disposed) != 0, this);

    /// <summary>Keeps the memory alive until <see cref="Release"/>, even if another thread disposes it.</summary>
    internal void Hold()
    {
        int holders;
        do
        {
            holders = Volatile.Read(ref _holders);
            ThrowIfDisposed();
        }
        while (Interlocked.CompareExchange(ref _holders, holders + 1, holders) != holders);
    }

    internal void Release()
    {
        if (Interlocked.Decrement(ref _holders) == 0)
        {
            Owner?.Release();
            (Owner is null ? Matrices : null)?.Dispose();
        }
    }

    private static DenseBuilder BuilderFor(int length, int count, int dimension, Field field)
    {
        MatrixSet.CheckShape(count, dimension, field);
        Require.Length(length, (long)Math.Min((double)count * dimension * dimension, long.MaxValue), "matrices");
        return new DenseBuilder(count, dimension, field);
    }
}
