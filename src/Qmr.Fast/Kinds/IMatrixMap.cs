using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

/// <summary>The measurements as a linear map of a full Hermitian matrix, and its adjoint, each in one pass.</summary>
internal interface IMatrixMap
{
    /// <summary>valuesᵢ ← ⟨Aᵢ, X⟩</summary>
    void Measure(HermitianMatrix x, Precision precision, AlignedArray<double> values);

    /// <summary>sum ← ΣwᵢAᵢ</summary>
    void Combine(AlignedArray<double> weights, Precision precision, HermitianMatrix sum);
}
