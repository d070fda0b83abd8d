using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>
/// The operators measured on one qubit, and their map between 4 rows of Pauli means and a row for each.
/// </summary>
/// <param name="coefficients">For each operator in turn, its coefficients of I, Z, X and Y.</param>
internal sealed unsafe class QubitAxis(double[] coefficients)
{
    /// <summary>The projectors on 0, 1, +, −, +i and −i.</summary>
    public static QubitAxis Pauli { get; } = new(
        [.5, .5, 0, 0, .5, -.5, 0, 0, .5, 0, .5, 0, .5, 0, -.5, 0, .5, 0, 0, .5, .5, 0, 0, -.5])
    { IsPauli = true };

    public int Count => coefficients.Length / 4;

    public bool IsPauli { get; private init; }

    public ReadOnlySpan<double> this[int outcome] => coefficients.AsSpan(4 * outcome, 4);

    public QubitAxis Squared() => new(Array.ConvertAll(coefficients, c => c * c));

    /// <summary>Fills <see cref="Count"/> rows from 4. Both have rows <paramref name="stride"/> apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Expand<T>(T* means, T* outcomes, nint stride, nint length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(length <= stride);
        nint k = 0, whole = length - (length % Vector<T>.Count);
        for (var half = new Vector<T>(T.CreateTruncating(0.5)); IsPauli && k < whole; k += Vector<T>.Count)
        {
            T* from = means + k, to = outcomes + k;
            Vector<T> i = half * Vector.Load(from), z = half * Vector.Load(from + stride);
            Vector<T> x = half * Vector.Load(from + (2 * stride)), y = half * Vector.Load(from + (3 * stride));
            (i + z).Store(to);
            (i - z).Store(to + stride);
            (i + x).Store(to + (2 * stride));
            (i - x).Store(to + (3 * stride));
            (i + y).Store(to + (4 * stride));
            (i - y).Store(to + (5 * stride));
        }

        for (int outcome = 0; k < length && outcome < Count; outcome++)
        {
            Mix(means + k, 4, 4 * outcome, 1, outcomes + (outcome * stride) + k, stride, length - k);
        }
    }

    /// <summary>The adjoint of <see cref="Expand"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Contract<T>(T* outcomes, T* means, nint stride, nint length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(length <= stride);
        nint k = 0, whole = length - (length % Vector<T>.Count);
        for (var half = new Vector<T>(T.CreateTruncating(0.5)); IsPauli && k < whole; k += Vector<T>.Count)
        {
            T* from = outcomes + k, to = means + k;
            Vector<T> z0 = Vector.Load(from), z1 = Vector.Load(from + stride);
            Vector<T> x0 = Vector.Load(from + (2 * stride)), x1 = Vector.Load(from + (3 * stride));
            Vector<T> y0 = Vector.Load(from + (4 * stride)), y1 = Vector.Load(from + (5 * stride));
            (half * (z0 + z1 + (x0 + x1) + (y0 + y1))).Store(to);
            (half * (z0 - z1)).Store(to + stride);
            (half * (x0 - x1)).Store(to + (2 * stride));
            (half * (y0 - y1)).Store(to + (3 * stride));
        }

        for (int pauli = 0; k < length && pauli < 4; pauli++)
        {
            Mix(outcomes + k, Count, pauli, 4, means + (pauli * stride) + k, stride, length - k);
        }
    }

    /// <summary>
    /// For <see cref="Pauli"/>: expands, divides the counts by the result and contracts, all in registers.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void DivideInPlace<T>(T* means, T* counts, nint length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Debug.Assert(length % Vector<T>.Count == 0);
        for (T* end = means + length; means < end; means += Vector<T>.Count, counts += Vector<T>.Count)
        {
            Vector<T> i = Vector.Load(means);
            Vector<T> sum = DivideBasis(i, means + length, counts, length);
            sum += DivideBasis(i, means + (2 * length), counts + (2 * length), length);
            sum += DivideBasis(i, means + (3 * length), counts + (4 * length), length);
            sum.Store(means);
        }
    }

    // One division serves both outcomes, and the halves of the two maps cancel. Returns the basis's share of I.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> DivideBasis<T>(Vector<T> i, T* mean, T* counts, nint length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var least = new Vector<T>(OutcomeMap.Least<T>());
        Vector<T> up = Vector.MaxNative(i + Vector.Load(mean), least);
        Vector<T> down = Vector.MaxNative(i - Vector.Load(mean), least);
        Vector<T> inverse = Vector<T>.One / (up * down);
        Vector<T> first = Vector.Load(counts) * down, second = Vector.Load(counts + length) * up;
        ((first - second) * inverse).Store(mean);
        return (first + second) * inverse;
    }

    // sum ← Σ coefficients[first + row·step]·rows[row]
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mix<T>(T* rows, int count, int first, int step, T* sum, nint stride, nint length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        new Span<T>(sum, (int)length).Clear();
        for (int row = 0; row < count; row++, rows += stride)
        {
            T factor = T.CreateTruncating(coefficients[first + (row * step)]);
            nint k = factor == T.Zero ? length : 0;
            for (; k + Vector<T>.Count <= length; k += Vector<T>.Count)
            {
                (Vector.Load(sum + k) + (factor * Vector.Load(rows + k))).Store(sum + k);
            }

            for (; k < length; k++)
            {
                sum[k] += factor * rows[k];
            }
        }
    }
}
