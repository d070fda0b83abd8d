using System.Numerics;
using System.Runtime.InteropServices;
using Qmr.Fast.Kinds.Linear;
using Qmr.Fast.Runtime;

namespace Qmr.Fast;

public sealed partial class Measurements
{
    /// <summary>Whether any measurement has a linear term, which determines the sign or phase of x.</summary>
    public bool HasLinearTerms => LinearTerms is not null;

    internal LinearTerms? LinearTerms { get; private init; }

    // The measurements whose matrices these borrow.
    private Measurements? Owner { get; init; }

    /// <summary>
    /// The measurements bᵢ = xᴴAᵢx + Re(cᵢᴴx), with these matrices and in place of any earlier linear terms. The
    /// matrices are shared, not copied, and last until both objects are disposed.
    /// </summary>
    /// <param name="terms">The vectors cᵢ one after another: n×p, row-major.</param>
    /// <exception cref="ArgumentException">The length is wrong, or an entry is not finite.</exception>
    /// <exception cref="InvalidOperationException">These measurements are refillable.</exception>
    /// <exception cref="ObjectDisposedException">These measurements are disposed.</exception>
    public Measurements WithLinearTerms(ReadOnlySpan<double> terms)
    {
        Require.Length(terms.Length, (long)Count * Dimension, nameof(terms));
        Require.Finite(terms, nameof(terms));
        return With(LinearTerms.FromRows(terms, parts: 1, Matrices));
    }

    /// <inheritdoc cref="WithLinearTerms(ReadOnlySpan{double})"/>
    public Measurements WithLinearTerms(ReadOnlySpan<Complex> terms)
    {
        Require.Length(terms.Length, (long)Count * Dimension, nameof(terms));
        Require.Finite(terms, nameof(terms));
        return With(LinearTerms.FromRows(MemoryMarshal.Cast<Complex, double>(terms), parts: 2, Matrices));
    }

    /// <inheritdoc cref="WithLinearTerms(ReadOnlySpan{double})" path="/summary"/>
    /// <param name="entries">The entries of all the vectors cᵢ, in any order. Those at one position are summed.</param>
    /// <exception cref="ArgumentException">A position is out of range, or a value is not finite.</exception>
    /// <exception cref="InvalidOperationException">These measurements are refillable.</exception>
    /// <exception cref="ObjectDisposedException">These measurements are disposed.</exception>
    public Measurements WithLinearTerms(ReadOnlySpan<LinearEntry> entries) =>
        With(LinearTerms.FromEntries(entries, Matrices));

    private Measurements With(LinearTerms terms)
    {
        // A solver merges the terms with the matrices once, and would not follow a refill.
        if (IsRefillable)
        {
            throw new InvalidOperationException("Refillable measurements cannot take linear terms.");
        }

        Hold();
        return new Measurements(Matrices) { Owner = this, LinearTerms = terms.IsZero ? null : terms };
    }
}
