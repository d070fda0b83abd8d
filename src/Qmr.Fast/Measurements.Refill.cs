using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.Kinds.Dense;

namespace Qmr.Fast;

public sealed unsafe partial class Measurements
{
    private const int Refilling = -1;

    // Null unless the matrices may be refilled.
    private double* _spare;

    // The solvers' calls under way on refillable matrices, or Refilling.
    private int _readers;

    /// <summary>
    /// Counts the refills, so that a solver can tell when what it knows of the matrices is out of date.
    /// </summary>
    internal long Edition { get; private set; }

    private bool IsRefillable => _spare != null;

    /// <summary>Dense matrices that <c>Refill</c> can replace in place. They start as zero.</summary>
    /// <param name="count">The number of matrices.</param>
    /// <param name="dimension">The rows, and columns, of each.</param>
    /// <param name="field">Whether the entries, and x, are real or complex.</param>
    /// <exception cref="InsufficientMemoryException">The matrices do not fit in memory.</exception>
    public static Measurements Refillable(int count, int dimension, Field field)
    {
        MatrixSet.CheckShape(count, dimension, field);
        var set = new DenseMatrices(count, dimension, field, startsAsZero: true);
        try
        {
            return new Measurements(set) { _spare = set.KeepSpareBlock() };
        }
        catch
        {
            set.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Replaces all the matrices of <see cref="Refillable"/> measurements, and allocates nothing. Solvers keep their
    /// standard deviations, and use the new matrices from their next call. If it throws, the old matrices remain.
    /// </summary>
    /// <param name="matrices">
    /// The matrices one after another, each row-major. A complex entry in floats is (re, im).
    /// </param>
    /// <exception cref="ArgumentException">The length or the field is wrong, or an entry is not finite.</exception>
    /// <exception cref="InvalidOperationException">
    /// The measurements are immutable, or a solver's call or another refill is under way.
    /// </exception>
    /// <exception cref="ObjectDisposedException">The measurements are disposed.</exception>
    public void Refill(ReadOnlySpan<double> matrices)
    {
        RequireRefillable(Field.Real, nameof(matrices));
        Refill(SourceOf(matrices, Count, Dimension, Field));
    }

    /// <inheritdoc cref="Refill(ReadOnlySpan{double})"/>
    public void Refill(ReadOnlySpan<Complex> matrices)
    {
        RequireRefillable(Field.Complex, nameof(matrices));
        Refill(SourceOf(matrices, Count, Dimension, Field));
    }

    /// <inheritdoc cref="Refill(ReadOnlySpan{double})"/>
    public void Refill(ReadOnlySpan<float> matrices)
    {
        RequireRefillable(Field, nameof(matrices));
        Refill(SourceOf(matrices, Count, Dimension, Field));
    }

    /// <summary>Keeps refills away until <see cref="EndReading"/>. False if one is under way.</summary>
    internal bool TryBeginReading()
    {
        int readers = 0;
        while (IsRefillable && (readers = Volatile.Read(ref _readers)) != Refilling)
        {
            if (Interlocked.CompareExchange(ref _readers, readers + 1, readers) == readers)
            {
                break;
            }
        }

        return readers != Refilling;
    }

    internal void EndReading()
    {
        if (IsRefillable)
        {
            Interlocked.Decrement(ref _readers);
        }
    }

    private void RequireRefillable(Field field, string name)
    {
        if (!IsRefillable)
        {
            throw new InvalidOperationException(
                "These measurements are immutable; make them with Measurements.Refillable.");
        }

        if (field != Field)
        {
            throw new ArgumentException(
                Field == Field.Complex ? "These measurements need complex matrices."
                    : "These measurements need real matrices.",
                name);
        }
    }

    private void Refill<T>(ArraySource<T> source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        source.RequireFinite();
        Hold();
        if (Interlocked.CompareExchange(ref _readers, Refilling, 0) != 0)
        {
            Release();
            throw new InvalidOperationException("The matrices cannot be refilled while another call is using them.");
        }

        try
        {
            Edition++;
            ((DenseMatrices)Matrices).Refill(source, _spare);
        }
        finally
        {
            Volatile.Write(ref _readers, 0);
            Release();
        }
    }
}
