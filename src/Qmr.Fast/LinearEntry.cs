using System.Numerics;

namespace Qmr.Fast;

/// <summary>One entry of one of the vectors cᵢ in bᵢ = xᴴAᵢx + Re(cᵢᴴx). Positions count from 0.</summary>
/// <param name="Measurement">i, the vector that the entry belongs to.</param>
/// <param name="Index">The entry of x that it multiplies.</param>
/// <param name="Value">Adds the real part of conj(Value)·x[Index] to the measurement.</param>
public readonly record struct LinearEntry(int Measurement, int Index, Complex Value);
