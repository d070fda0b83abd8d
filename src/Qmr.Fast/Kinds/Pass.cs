using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

internal enum PassKind
{
    Evaluate,
    Probe,
    Combine,
}

/// <summary>
/// A request to read all the matrices once. It is a value rather than a call so that the problems of a batch can each
/// make one and share the reading.
/// </summary>
internal readonly record struct Pass(
    PassKind Kind,
    Precision Precision,
    AlignedArray<double> Input,
    AlignedArray<double> Values,
    AlignedArray<double> Cross)
{
    /// <summary>J ← the rows Aᵢx, and values ← Jx.</summary>
    public static Pass Evaluate(AlignedArray<double> x, AlignedArray<double> values, Precision precision) =>
        new(PassKind.Evaluate, precision, x, values, default);

    /// <summary>D ← the rows Aᵢd, values ← Dd, and cross ← Jd.</summary>
    public static Pass Probe(
        AlignedArray<double> d, AlignedArray<double> values, AlignedArray<double> cross, Precision precision) =>
        new(PassKind.Probe, precision, d, values, cross);

    /// <summary>S ← ΣwᵢAᵢ. J and D are kept, and the weights need not be.</summary>
    public static Pass Combine(AlignedArray<double> weights, Precision precision) =>
        new(PassKind.Combine, precision, weights, default, default);
}
