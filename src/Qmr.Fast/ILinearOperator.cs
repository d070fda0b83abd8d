namespace Qmr.Fast;

/// <summary>A linear map A known only by its products, for the measurements bᵢ = |(Ax)ᵢ|².</summary>
/// <typeparam name="T"><see cref="double"/> or <see cref="System.Numerics.Complex"/>.</typeparam>
/// <remarks>An exception from a product passes through the solve, and leaves the solver usable.</remarks>
public interface ILinearOperator<T>
    where T : unmanaged
{
    /// <summary>n, the length of Ax.</summary>
    int Rows { get; }

    /// <summary>p, the length of x.</summary>
    int Columns { get; }

    /// <summary>Whether products may run on several threads at once. If not, solvers that share A take turns.</summary>
    bool IsThreadSafe => false;

    /// <summary>Overwrites <paramref name="y"/> with Ax.</summary>
    void Apply(ReadOnlySpan<T> x, Span<T> y);

    /// <summary>Overwrites <paramref name="x"/> with Aᴴy, the conjugate transpose times y.</summary>
    void ApplyAdjoint(ReadOnlySpan<T> y, Span<T> x);
}
