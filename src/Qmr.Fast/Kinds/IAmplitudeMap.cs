namespace Qmr.Fast.Kinds;

/// <summary>
/// For matrices Aᵢ = FᵢᴴFᵢ, the linear map from one column x to its amplitudes Fᵢx. These are planes of one real for each
/// measurement, so that xᴴAᵢx is the sum of the squares of entry i over the planes. J, D and S are kept.
/// </summary>
internal interface IAmplitudeMap
{
    int Planes { get; }

    void Apply(ReadOnlySpan<double> x, Span<double> amplitudes);

    void ApplyAdjoint(ReadOnlySpan<double> amplitudes, Span<double> x);
}
