using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

/// <summary>A Jacobian that can write its Newton matrix out in full.</summary>
internal interface INewtonMatrixSource
{
    /// <summary>Adds Factor·Jᵀ·diag(RowScales)²·J.</summary>
    void AddGram(in NewtonTerms terms, in PackedMatrix sum);

    /// <summary>Adds S once for every column of X.</summary>
    void AddCombination(in PackedMatrix sum);
}

/// <summary>Solves the Newton equations with a dense, packed Cholesky factorisation.</summary>
internal sealed class CholeskySystem : NewtonSystem
{
    private readonly INewtonMatrixSource _source;
    private readonly MatrixSet _matrices;
    private readonly PackedMatrix _matrix;
    private readonly PackedCholesky _cholesky;
    private readonly AlignedArray<double> _turned;
    private readonly Ranks _ranks;

    public CholeskySystem(INewtonMatrixSource source, MatrixSet matrices, int rank, Workspace workspace)
    {
        int size = checked(matrices.ColumnLength * rank);
        _source = source;
        _matrices = matrices;
        _ranks = workspace.Ranks;
        _matrix = new PackedMatrix(workspace.Arena, size);
        _cholesky = new PackedCholesky(workspace, size);
        _turned = workspace.Arena.Vector(size);
    }

    public override bool HasCoarseForm => true;

    public override double SmallestPivot => _cholesky.SmallestPivot;

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _matrix.Clear();
        _source.AddGram(terms, _matrix);
        double level = _ranks.Sum(_matrix.Trace()) / _matrix.Size;
        if (terms.AddsCombination)
        {
            _source.AddCombination(_matrix);
        }

        for (int part = 0; _ranks.AreMany && _matrix.Part(part) is { IsEmpty: false } values; part++)
        {
            _ranks.Sum(values);
        }

        bool hasFreedom = _matrices.IsComplex || _matrix.Size > _matrices.ColumnLength;
        if (hasFreedom && !gauge.IsEmpty && Flat.SquaredNorm(gauge) is > 0 and double squaredNorm)
        {
            Stiffen(gauge, level / squaredNorm);
        }

        return level;
    }

    public override bool TryFactor(double damping) => _cholesky.TryFactor(_matrix, damping, RelativeShift);

    public override void Solve(Span<double> v) => _cholesky.Solve(v);

    // Adds weight·vvᵀ for each direction v = X·K, K running through a basis of the skew-Hermitian matrices.
    private void Stiffen(ReadOnlySpan<double> x, double weight)
    {
        int length = _matrices.ColumnLength, p = _matrices.Dimension;
        Span<double> turned = _turned;
        for (int a = 0; a < x.Length; a += length)
        {
            if (_matrices.IsComplex)
            {
                Flat.Scale(-1, x.Slice(a + p, p), turned.Slice(a, p));
                x.Slice(a, p).CopyTo(turned[(a + p)..]);
                _matrix.AddOuterProduct(a, a, weight, turned.Slice(a, length), turned.Slice(a, length));
            }

            for (int b = 0; b < a; b += length)
            {
                StiffenPair(a, b, x.Slice(b, length), x.Slice(a, length), -1, weight);
                if (_matrices.IsComplex)
                {
                    StiffenPair(a, b, turned.Slice(b, length), turned.Slice(a, length), 1, weight);
                }
            }
        }
    }

    // The direction has u in the column at a, and sign·v in the column at b < a.
    private void StiffenPair(int a, int b, ReadOnlySpan<double> u, ReadOnlySpan<double> v, int sign, double weight)
    {
        _matrix.AddOuterProduct(a, a, weight, u, u);
        _matrix.AddOuterProduct(b, b, weight, v, v);
        _matrix.AddOuterProduct(a, b, sign * weight, u, v);
    }
}
