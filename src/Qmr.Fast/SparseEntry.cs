using System.Numerics;

namespace Qmr.Fast;

/// <summary>One entry of one of the matrices Aᵢ. All positions count from 0.</summary>
/// <param name="Measurement">i, the matrix that the entry belongs to.</param>
/// <param name="Row">The row within that matrix.</param>
/// <param name="Column">The column within that matrix.</param>
/// <param name="Value">Adds conj(x[Row])·Value·x[Column] to the measurement, of which the real part counts.</param>
public readonly record struct SparseEntry(int Measurement, int Row, int Column, Complex Value);
