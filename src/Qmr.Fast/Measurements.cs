using Qmr.Fast.Kinds;

namespace Qmr.Fast;

/// <summary>
/// The matrices A₁…Aₙ of the measurements bᵢ = xᴴAᵢx, copied into native memory. Any number of solvers on any threads
/// may share them. They are immutable, unless made by <see cref="Refillable"/>.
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
}
