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
}
