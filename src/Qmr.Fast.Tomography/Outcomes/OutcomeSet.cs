using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Outcomes;

/// <summary>The operators Eᵢ whose clicks are counted. Immutable.</summary>
internal abstract class OutcomeSet(int count, int dimension)
{
    public int Count => count;

    public int Dimension => dimension;

    /// <summary>Whether these are the 6^q outcomes of the Pauli settings, in the order of a count array.</summary>
    public virtual bool IsPauli => false;

    /// <summary>
    /// The setting of each outcome, if they fall into settings whose operators add up to the identity.
    /// </summary>
    public abstract int[]? NumberSettings();

    public abstract OutcomeMap CreateMap(Workspace workspace);
}

/// <summary>The linear map from the means of an operator basis to pᵢ = tr(Eᵢρ), for one caller at a time.</summary>
internal abstract class OutcomeMap
{
    /// <summary>Stands in for a probability that is zero or, by rounding, below it.</summary>
    public const double LeastProbability = 1e-60;

    public abstract void Predict(ReadOnlySpan<double> means, Span<double> probabilities);

    /// <summary>The coefficients of ΣwᵢEᵢ.</summary>
    public abstract void Combine(ReadOnlySpan<double> weights, Span<double> coefficients);

    /// <summary>The same with every coefficient of every Eᵢ squared: the diagonal of the normal equations.</summary>
    public abstract void CombineSquares(ReadOnlySpan<double> weights, Span<double> diagonal);

    /// <summary>The coefficients of ΣEᵢ·nᵢ/(pᵢ + offsetᵢ). The offsets may be empty.</summary>
    public abstract void CombineRatios(
        ReadOnlySpan<double> means, ReadOnlySpan<double> counts, ReadOnlySpan<double> offsets,
            Span<double> coefficients);

    /// <summary><see cref="LeastProbability"/>, or for floats the least whose square they hold with ease.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Least<T>()
        where T : unmanaged, IFloatingPointIeee754<T> =>
        T.CreateTruncating(typeof(T) == typeof(float) ? 1e-12 : LeastProbability);

    /// <summary>pᵢ ← nᵢ/(pᵢ + offsetᵢ), where the offsets may be null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Divide<T>(T* counts, T* offsets, T* p, nint length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var least = new Vector<T>(Least<T>());
        nint i = 0;
        for (; i + Vector<T>.Count <= length; i += Vector<T>.Count)
        {
            Vector<T> mean = offsets is null ? Vector.Load(p + i) : Vector.Load(p + i) + Vector.Load(offsets + i);
            (Vector.Load(counts + i) / Vector.MaxNative(mean, least)).Store(p + i);
        }

        for (; i < length; i++)
        {
            p[i] = counts[i] / T.Max(offsets is null ? p[i] : p[i] + offsets[i], Least<T>());
        }
    }
}
