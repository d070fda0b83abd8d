using System.Diagnostics;
using System.Runtime.CompilerServices;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.LinearAlgebra;

/// <summary>
/// A full symmetric or Hermitian matrix R + jI, acting on real coordinates [Re x; Im x] as [R −I; I R].
/// It is stored as the columns of [R; I].
/// </summary>
internal sealed class HermitianMatrix
{
    private readonly ColumnMatrix<double> _columns;
    private readonly AlignedArray<double> _input;
    private readonly Team _team;

    public HermitianMatrix(Workspace workspace, int size, bool isComplex)
    {
        Size = size;
        IsComplex = isComplex;
        _columns = new ColumnMatrix<double>(workspace.Arena, isComplex ? 2 * size : size, size);
        _input = workspace.Arena.Vector(_columns.Rows);
        _team = workspace.Team;
    }

    public int Size { get; }

    public bool IsComplex { get; }

    /// <summary>Column k of R, followed by column k of I if the matrix is complex.</summary>
    public Span<double> Column(int k) => _columns.Column(k);

    /// <summary>Fills the lower triangle from the upper one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void MirrorUpperTriangle()
    {
        Debug.Assert(_columns.Columns == Size && _columns.Rows == (IsComplex ? 2 : 1) * Size);
        nint size = Size, stride = _columns.Stride;
        for (nint k = 0; k < size; k++)
        {
            double* column = _columns.Pointer + (k * stride), row = _columns.Pointer + k;
            for (nint j = k + 1; j < size; j++)
            {
                column[j] = row[j * stride];
            }

            for (nint j = k + 1; IsComplex && j < size; j++)
            {
                column[size + j] = -row[size + (j * stride)];
            }
        }
    }

    public void Multiply(ReadOnlySpan<double> v, Span<double> product)
    {
        Debug.Assert(v.Length == _columns.Rows && product.Length == v.Length);
        Debug.Assert(!IsComplex || !v.Overlaps(product));

        // By symmetry, Re = [R; I]ᵀ[Re v; Im v] and Im = [R; I]ᵀ[Im v; −Re v].
        v.CopyTo(_input);
        _columns.MultiplyTransposed(_input, product[..Size], _team);
        if (IsComplex)
        {
            v[Size..].CopyTo(_input);
            Flat.Scale(-1, v[..Size], _input.Span[Size..]);
            _columns.MultiplyTransposed(_input, product[Size..], _team);
        }
    }

    /// <summary>Adds the real form to every block of its size on the diagonal of <paramref name="sum"/>.</summary>
    public void AddTo(in PackedMatrix sum)
    {
        Debug.Assert(sum.Size % _columns.Rows == 0);
        for (int corner = 0; corner < sum.Size; corner += _columns.Rows)
        {
            for (int k = 0; k < Size; k++)
            {
                sum.AddToColumn(corner, corner + k, 1, Column(k));
                if (IsComplex)
                {
                    sum.AddToColumn(corner + Size, corner + Size + k, 1, Column(k)[..Size]);
                }
            }
        }
    }
}
