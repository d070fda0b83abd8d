using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Kinds.Operators;

/// <summary>
/// The products with an operator A, and the scratch memory that one problem needs for them. The rows come in equal
/// blocks, such as one per mask. x is one column in real coordinates, and a block of Ax is [Re; Im], or Re alone.
/// </summary>
internal abstract class Transform
{
    /// <summary>The single-precision product that conjugate gradients use, if the operator has one.</summary>
    public virtual IFusedProduct? Fused => null;

    /// <summary>y ← A_block·x</summary>
    public abstract void Apply(int block, ReadOnlySpan<double> x, Span<double> y, Precision precision);

    /// <summary>x ← x + A_blockᴴ·y, or its real part for a real x. May overwrite y.</summary>
    public abstract void AddAdjoint(int block, Span<double> y, Span<double> x, Precision precision);
}

/// <summary>v → Aᴴ(u∘Re(ū∘Av) + w∘Av) in single precision, without Av ever leaving the cache.</summary>
internal interface IFusedProduct
{
    /// <summary>Sets one block of u, as [Re; Im].</summary>
    void SetRows(int block, ReadOnlySpan<double> u);

    /// <summary>Sets one block of w.</summary>
    void SetWeights(int block, ReadOnlySpan<double> w);

    /// <summary>The product, with its two terms multiplied by these shares. A term with no share is not read.</summary>
    void Multiply(ReadOnlySpan<double> v, double rowShare, double weightShare, Span<double> product);
}
