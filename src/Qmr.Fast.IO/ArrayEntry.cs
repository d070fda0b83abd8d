using System.Numerics;

namespace Qmr.Fast.IO;

/// <summary>One stored entry of a sparse matrix.</summary>
/// <param name="Row">The row, from 0.</param>
/// <param name="Column">The column, from 0.</param>
/// <param name="Value">The value; its imaginary part is 0 in a real matrix.</param>
public readonly record struct ArrayEntry(long Row, long Column, Complex Value);
