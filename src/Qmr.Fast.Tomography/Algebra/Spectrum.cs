using System.Numerics;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Algebra;

/// <summary>
/// Eigenpairs of a <see cref="Folded"/> matrix of any size up to a limit, without allocating: it keeps eigensolvers of
/// a few sizes, and pads a matrix to the next.
/// </summary>
internal sealed class Spectrum
{
    private const int SmallestSolver = 4;

    private readonly List<(HermitianMatrix Matrix, HermitianEigensolver Solver)> _ladder = [];
    private readonly AlignedArray<double> _vector;
    private int _rung;
    private int _size;

    public Spectrum(Workspace workspace, int largest)
    {
        for (int size = largest; size == largest || size >= SmallestSolver; size = size * 3 / 4)
        {
            _ladder.Add((new(workspace, size, isComplex: true), new(workspace.Arena, size, isComplex: true)));
        }

        _vector = workspace.Arena.Vector(2 * largest);
    }

    /// <summary>The eigenvalue at this place, the largest being at 0.</summary>
    public double this[int place] => _ladder[_rung].Solver.Value(place);

    public static Spectrum Of(Workspace workspace, int largest) =>
        workspace.Shared(() => new Spectrum(workspace, largest));

    /// <exception cref="ArithmeticException">An entry is not finite.</exception>
    public void Decompose(ReadOnlySpan<double> folded, int size)
    {
        (_rung, _size) = (0, size);
        while (_rung + 1 < _ladder.Count && _ladder[_rung + 1].Matrix.Size >= size)
        {
            _rung++;
        }

        // The padding lies below every eigenvalue, so its eigenvectors come last and mix with none.
        (HermitianMatrix matrix, HermitianEigensolver solver) = _ladder[_rung];
        double norm = Flat.Norm(folded[..(size * size)]), below = norm > 0 ? -2 * norm : -1;
        for (int k = 0; k < matrix.Size; k++)
        {
            Span<double> column = matrix.Column(k);
            column.Clear();
            column[k] = below;
            for (int row = 0; k < size && row < size; row++)
            {
                Complex entry = Folded.Entry(folded, size, row, k);
                (column[row], column[matrix.Size + row]) = (entry.Real, entry.Imaginary);
            }
        }

        if (!solver.TryDecompose(matrix))
        {
            throw new ArithmeticException("The counts or the operators left the range of doubles.");
        }
    }

    /// <summary>Writes a unit eigenvector as [Re v; Im v].</summary>
    public void GetVector(int place, Span<double> v)
    {
        (HermitianMatrix matrix, HermitianEigensolver solver) = _ladder[_rung];
        solver.GetVector(place, _vector);
        _vector.Span[.._size].CopyTo(v);
        _vector.Span.Slice(matrix.Size, _size).CopyTo(v[_size..]);
    }
}
