using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds.Dense;

/// <summary>J, D and S of dense matrices, each held in full.</summary>
internal sealed class DenseJacobian : Jacobian, INewtonMatrixSource, ICoarseRowSource
{
    // With fewer unknowns the Gram matrix costs only a few products.
    private const int LeastDeferredSize = 96;

    private readonly PartitionedMatrix _rows;
    private readonly PartitionedMatrix _probe;
    private readonly HermitianMatrix _combination;
    private readonly RowPass _rowPass;
    private readonly CombinationPass _combinationPass;
    private readonly WeightedGram _gram;
    private readonly Team _team;
    private readonly DeferredCholesky? _deferred;

    public DenseJacobian(DenseMatrices matrices, Workspace workspace, SolverOptions options)
    {
        int unknowns = checked(matrices.ColumnLength * options.Rank);
        _rows = new(workspace.Arena, matrices.Count, unknowns);
        _probe = new(workspace.Arena, matrices.Count, unknowns);
        _combination = new(workspace, matrices.Dimension, matrices.IsComplex);
        _rowPass = workspace.Shared(() => new RowPass(matrices, workspace, options.BatchWidth * options.Rank, _rows));
        _combinationPass = workspace.Shared(() => new CombinationPass(matrices, workspace, options.BatchWidth));
        _gram = workspace.Shared(() => new WeightedGram(workspace, _rows));
        _team = workspace.Team;
        NewtonSystem = NewtonSystems.Create(this, matrices, workspace, options);
        if (NewtonSystem.HasFactor && unknowns >= LeastDeferredSize && !workspace.Ranks.AreMany)
        {
            _deferred = new(this, NewtonSystem, workspace, matrices.Count, unknowns);
        }
    }

    public override NewtonSystem NewtonSystem { get; }

    public override NewtonSystem DirectionSystem => _deferred ?? NewtonSystem;

    public override void Serve(ReadOnlySpan<Jacobian> group)
    {
        foreach (Jacobian member in group)
        {
            var dense = (DenseJacobian)member;
            Pass pass = dense.Request;

            // Every solve begins with passes in floats, and whoever asks for S may go on to overwrite the
            // factorisation.
            if (pass.Kind == PassKind.Combine || (pass.Kind == PassKind.Evaluate && !Planes.AreDouble(pass.Precision)))
            {
                dense._deferred?.Reset();
            }

            if (pass.Kind == PassKind.Combine)
            {
                _combinationPass.Add(pass, dense._combination);
            }
            else
            {
                _rowPass.Add(pass, pass.Kind == PassKind.Probe ? dense._probe : dense._rows, dense._rows);
            }
        }

        _combinationPass.Run();
        _rowPass.Run();
    }

    public override void Advance(double step) => _rows.Combine(1, step, _probe, _team);

    public override void Scale(double factor) => _rows.Combine(factor, 0, _rows, _team);

    public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product) =>
        _rows.Multiply(v, product, _team);

    public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product) =>
        _rows.MultiplyTransposed(v, product, _team);

    public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product) =>
        _combination.Multiply(v, product);

    public void AddGram(in NewtonTerms terms, in PackedMatrix sum) =>
        _gram.Add(_rows, terms.RowScales, terms.Factor, terms.Precision, sum);

    public void WriteRows(AlignedArray<double> rowScales, in ColumnMatrix<float> rows) =>
        _gram.WriteRows(_rows, rowScales, rows);

    public void AddCombination(in PackedMatrix sum) => _combination.AddTo(sum);
}
