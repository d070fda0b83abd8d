using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Systems;

/// <summary>A Jacobian that can write its Newton matrix out in full.</summary>
internal interface INewtonMatrixSource
{
    /// <summary>Adds Factor·Jᵀ·diag(RowScales)²·J.</summary>
    void AddGram(in NewtonTerms terms, in PackedMatrix sum);

    /// <summary>Adds S once for every column of X.</summary>
    void AddCombination(in PackedMatrix sum);
}

/// <summary>Solves the Newton equations with a dense, packed Cholesky factorisation.</summary>
internal sealed class CholeskySystem(INewtonMatrixSource source, SignalShape shape, Workspace workspace) : NewtonSystem
{
    private readonly PackedMatrix _matrix = new(workspace.Arena, shape.Unknowns);
    private readonly PackedCholesky _cholesky = new(workspace, shape.Unknowns);
    private readonly Rotations _rotations = new(shape, workspace.Arena);
    private readonly Ranks _ranks = workspace.Ranks;

    public override bool HasCoarseForm => true;

    public override double SmallestPivot => _cholesky.SmallestPivot;

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _matrix.Clear();
        source.AddGram(terms, _matrix);
        double level = _ranks.Sum(_matrix.Trace()) / _matrix.Size;
        if (terms.AddsCombination)
        {
            source.AddCombination(_matrix);
        }

        for (int part = 0; _ranks.AreMany && _matrix.Part(part) is { IsEmpty: false } values; part++)
        {
            _ranks.Sum(values);
        }

        for (int j = 0; j < terms.Diagonal.Length; j++)
        {
            _matrix[j, j] += terms.Diagonal[j];
        }

        if (shape.CanRotate && !gauge.IsEmpty && Flat.SquaredNorm(gauge) is > 0 and double squaredNorm)
        {
            _rotations.SetPoint(gauge);
            _rotations.Stiffen(level / squaredNorm, _matrix);
        }

        return level;
    }

    public override bool TryFactor(double damping) => _cholesky.TryFactor(_matrix, damping, RelativeShift);

    public override void Solve(Span<double> v) => _cholesky.Solve(v);
}
