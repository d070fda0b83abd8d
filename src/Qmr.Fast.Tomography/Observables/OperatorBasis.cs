using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Observables;

/// <summary>
/// d² Hermitian operators with tr(PP′) = d·δ. For qubits they are the products of Pauli matrices, numbered by base-4
/// digits in the order I, Z, X, Y, the leftmost qubit first; otherwise √d times the entries of a folded matrix.
/// </summary>
internal sealed class OperatorBasis
{
    private const string Letters = "IZXY";

    private readonly PauliTransform<double>? _pauli;

    public OperatorBasis(Arena arena, int dimension)
    {
        Dimension = dimension;
        (Identity, _pauli) = (arena.Vector(Count), IsPauli ? new(arena, dimension) : null);
        for (int k = 0; k < dimension; k++)
        {
            Identity[k * (dimension + 1)] = !IsPauli ? 1 / Math.Sqrt(dimension) : k == 0 ? 1 : 0;
        }
    }

    public int Dimension { get; }

    public int Count => Dimension * Dimension;

    public bool IsPauli => int.IsPow2(Dimension);

    /// <summary>The coefficients of the identity. Their dot product with the means of ρ is its trace.</summary>
    public AlignedArray<double> Identity { get; }

    public static OperatorBasis Of(Workspace workspace, int dimension) =>
        workspace.Shared(() => new OperatorBasis(workspace.Arena, dimension));

    public static string PauliName(int index, int qubits) =>
        string.Concat(Enumerable.Range(1, qubits).Select(k => Letters[(index >> (2 * (qubits - k))) & 3]));

    /// <summary>means ← tr(Pρ) for every P.</summary>
    public void Measure(ReadOnlySpan<double> folded, Span<double> means)
    {
        if (_pauli is null)
        {
            Flat.Scale(Math.Sqrt(Dimension), folded, means);
        }

        _pauli?.Measure(folded, means);
    }

    /// <summary>folded ← ΣcᵢPᵢ, the adjoint of <see cref="Measure"/> and d times its inverse.</summary>
    public void Combine(ReadOnlySpan<double> coefficients, Span<double> folded)
    {
        if (_pauli is null)
        {
            Flat.Scale(Math.Sqrt(Dimension), coefficients, folded);
        }

        _pauli?.Combine(coefficients, folded);
    }
}
