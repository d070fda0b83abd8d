using System.Numerics;
using Qmr.Fast.Kinds.Operators;

namespace Qmr.Fast;

public sealed partial class Measurements
{
    /// <summary>
    /// bᵢ = |(Ax)ᵢ|² for an A known only by its products. A is kept, not copied, and must not change. A few products
    /// check that it is linear and that its adjoint matches, and a few dozen more estimate its scale.
    /// </summary>
    /// <param name="map">The operator A.</param>
    /// <param name="field">Whether x is real or complex.</param>
    /// <param name="rowNorms">The Euclidean norm of each row of A, or empty to have them estimated.</param>
    /// <exception cref="ArgumentException">The operator fails its check; the message gives the likely cause.</exception>
    public static Measurements Operator(
        ILinearOperator<Complex> map, Field field = Field.Complex, ReadOnlySpan<double> rowNorms = default) =>
        new(UserOperator<Complex>.Create(map, field, rowNorms));

    /// <summary>bᵢ = (Ax)ᵢ² for a real x, and a real A known only by its products.</summary>
    /// <inheritdoc cref="Operator(ILinearOperator{Complex}, Field, ReadOnlySpan{double})"/>
    public static Measurements Operator(ILinearOperator<double> map, ReadOnlySpan<double> rowNorms = default) =>
        new(UserOperator<double>.Create(map, Field.Real, rowNorms));
}
