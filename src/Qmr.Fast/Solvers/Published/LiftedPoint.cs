using System.Numerics;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Published;

/// <summary>A positive semidefinite X, both as factors, X = Σvₖvₖᴴ, and in full, with its values ⟨Aᵢ, X⟩.</summary>
internal sealed class LiftedPoint(MatrixSet matrices, Workspace workspace)
{
    private readonly ColumnMatrix<double> _factors = new(workspace.Arena, matrices.ColumnLength, matrices.Dimension);

    public HermitianMatrix Matrix { get; } = new(workspace, matrices.Dimension, matrices.IsComplex);

    public AlignedArray<double> Values { get; } = workspace.Arena.Vector(matrices.Count);

    public int Rank { get; private set; }

    public double Trace { get; private set; }

    /// <summary>The Frobenius norm.</summary>
    public double Norm { get; private set; }

    public Span<double> Factor(int k) => _factors.Column(k);

    /// <summary>Makes X from the first factors, which the caller has written. The values are left to the caller.</summary>
    public void Assemble(int rank)
    {
        int p = matrices.Dimension;
        double trace = 0, squares = 0;
        for (int j = 0; j < p; j++)
        {
            Span<double> column = Matrix.Column(j);
            column.Clear();
            for (int k = 0; k < rank; k++)
            {
                Span<double> v = Factor(k);
                SplitVector.AddMultiple(new Complex(v[j], matrices.IsComplex ? -v[p + j] : 0), v, column, matrices.IsComplex);
            }

            (trace, squares) = (trace + column[j], squares + Flat.SquaredNorm(column));
        }

        (Rank, Trace, Norm) = (rank, trace, Math.Sqrt(squares));
    }

    /// <summary>Writes the leading factors as the columns of x, and zeros where there are too few.</summary>
    public void CopyFactorsTo(Span<double> x, int first = 0)
    {
        x.Clear();
        for (int k = first, length = matrices.ColumnLength; k < Rank && !x.IsEmpty; k++, x = x[length..])
        {
            Factor(k).CopyTo(x);
        }
    }
}
