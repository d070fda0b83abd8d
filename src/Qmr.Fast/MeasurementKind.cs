namespace Qmr.Fast;

/// <summary>How the matrices Aᵢ are stored.</summary>
public enum MeasurementKind
{
    /// <summary>Full Hermitian matrices: bᵢ = xᴴAᵢx.</summary>
    Dense,

    /// <summary>One sensing row each: bᵢ = |(Ax)ᵢ|².</summary>
    Rows,

    /// <summary>A few rows each: bᵢ = ‖Aᵢx‖².</summary>
    Factors,

    /// <summary>Sparse Hermitian matrices: bᵢ = xᴴAᵢx.</summary>
    Sparse,

    /// <summary>An <see cref="ILinearOperator{T}"/> known only by its products: bᵢ = |(Ax)ᵢ|².</summary>
    Operator,

    /// <summary>Coded diffraction patterns of an image: b = |fft2(mask ∘ x)|².</summary>
    Masks,
}
