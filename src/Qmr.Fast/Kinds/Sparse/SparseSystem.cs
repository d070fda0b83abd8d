using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds.Sparse;

/// <summary>Solves the Newton equations with a sparse Cholesky factorisation, laid out once.</summary>
internal sealed unsafe partial class SparseSystem : NewtonSystem
{
    // A factor is worth this many products with the Newton matrix: conjugate gradients need far fewer on the graphs
    // that fill in, which are well connected, and far more on grids and meshes, which do not.
    private const double ProductsPerFactor = 2000;

    // Multiply-adds: a factor that takes fewer is quick anyway, and a second holds about the other number.
    private const double QuickWork = 1e8;
    private const double WorkPerSecond = 5e8;

    private readonly SparseJacobian _jacobian;
    private readonly NewtonAssembly _assembly;
    private readonly BlockMatrix _matrix;
    private readonly UpdatedCholesky _cholesky;
    private readonly GaugePins _pins;
    private readonly AlignedArray<double> _stiffness;

    // These two are in the factor's order.
    private readonly AlignedArray<double> _diagonal;
    private readonly AlignedArray<double> _scratch;
    private bool _hasCombination;

    private SparseSystem(SparseJacobian jacobian, NewtonAssembly assembly, Workspace workspace)
    {
        (Arena arena, SparseMatrices matrices, int blockSize) = (workspace.Arena, jacobian.Matrices, jacobian.BlockSize);
        (_jacobian, _assembly) = (jacobian, assembly);
        _matrix = new BlockMatrix(Pattern, blockSize, arena);
        _cholesky = new UpdatedCholesky(Pattern, blockSize, _assembly.Wide.Length, arena);
        _pins = new GaugePins(matrices, matrices.ShapeAt(blockSize / matrices.Parts), blockSize, arena);
        _stiffness = arena.Vector(Pattern.Size);
        (_diagonal, _scratch) = (arena.Vector(_matrix.Length), arena.Vector(_matrix.Length));
    }

    public override double SmallestPivot => _cholesky.SmallestPivot;

    public FactorPattern Pattern => _assembly.Pattern;

    /// <summary>Null if the factor would fill in too much to pay, or to be made once within the time limit.</summary>
    public static SparseSystem? TryCreate(SparseJacobian jacobian, Workspace workspace, SolverOptions options)
    {
        if (workspace.Ranks.AreMany)
        {
            // Each process would order and lay out a different pattern, so their matrices could not be summed.
            throw new NotSupportedException("Sparse measurements cannot be split among processes; solve them in one.");
        }

        double worth = options.LinearSolver == LinearSolver.Auto
            ? ProductsPerFactor * 2 * jacobian.Rows.Length
            : double.PositiveInfinity;
        double affordable = WorkPerSecond * (options.TimeLimit?.TotalSeconds ?? double.PositiveInfinity);
        double mostWork = Math.Max(Math.Min(worth, affordable), QuickWork);
        return NewtonAssembly.TryCreate(jacobian.Matrices, jacobian.BlockSize, mostWork, workspace.Arena) is { } assembly
            ? new SparseSystem(jacobian, assembly, workspace)
            : null;
    }

    public override double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge)
    {
        _assembly.SetGram(_jacobian.Rows, terms, _matrix, _cholesky.Updates);
        ReadDiagonal();
        double level = TensorPrimitives.Sum<double>(_diagonal) / _diagonal.Length;
        _pins.Clear();
        if (!gauge.IsEmpty && _matrix.BlockSize > 1)
        {
            SetStiffness(level);
            _pins.Add(gauge, terms.RowScales, _stiffness, _matrix);
        }

        _hasCombination = terms.AddsCombination;
        if (_hasCombination)
        {
            _assembly.AddCombination(_jacobian.Combination, _matrix);
        }

        for (int j = 0; j < terms.Diagonal.Length; j++)
        {
            (int part, int node) = Math.DivRem(j, Pattern.Size);
            _matrix.Diagonal(Pattern.Steps[node])[part * (_matrix.BlockSize + 1)] += terms.Diagonal[j];
        }

        ReadDiagonal();
        return level;
    }

    public override bool TryFactor(double damping)
    {
        TensorPrimitives.Abs<double>(_diagonal, _scratch);
        TensorPrimitives.Multiply<double>(_scratch, RelativeShift, _scratch);
        TensorPrimitives.Add<double>(_scratch, damping, _scratch);
        return _cholesky.TryFactor(_matrix, _scratch);
    }

    // With the phases removed the step does not depend on which node is pinned. With S they are left, since inverse
    // iteration needs the eigenvectors of the very matrix that was factored.
    public override void Solve(Span<double> v)
    {
        if (_hasCombination)
        {
            SolvePinned(v);
            return;
        }

        _pins.RemovePhases(v);
        SolvePinned(v);
        _pins.RemovePhases(v);
    }

    private void SolvePinned(Span<double> v)
    {
        NodeLayout.Gather(v, _scratch, Pattern.Size, Pattern.Steps);
        _cholesky.Solve(_scratch);
        NodeLayout.Scatter(_scratch, v, Pattern.Size, Pattern.Steps);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadDiagonal()
    {
        for (int step = 0, size = _matrix.BlockSize; step < Pattern.Size; step++)
        {
            double* block = _matrix.Diagonal(step);
            for (int c = 0; c < size; c++)
            {
                _diagonal[(step * size) + c] = block[c * (size + 1)];
            }
        }

        for (int k = 0; k < _cholesky.Updates.Columns; k++)
        {
            ReadOnlySpan<double> update = _cholesky.Updates.Column(k);
            TensorPrimitives.MultiplyAdd<double>(update, update, _diagonal, _diagonal);
        }
    }

    // A spring as stiff as the node's own measurements neither drowns them in rounding nor is drowned.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetStiffness(double level)
    {
        for (int step = 0, size = _matrix.BlockSize; step < Pattern.Size; step++)
        {
            double sum = 0;
            for (int c = 0; c < size; c++)
            {
                sum += _diagonal[(step * size) + c];
            }

            _stiffness[Pattern.Nodes[step]] = sum > 0 ? sum : level * Flat.Epsilon;
        }
    }
}
