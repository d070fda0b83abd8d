using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.LinearAlgebra.Sparse;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Kinds.Sparse;

/// <summary>J and D of sparse matrices, cell by cell, and S pair by pair.</summary>
internal sealed unsafe class SparseJacobian : Jacobian
{
    private readonly AlignedArray<double> _probe;
    private readonly AlignedArray<double> _input;
    private readonly AlignedArray<double> _output;

    public SparseJacobian(SparseMatrices matrices, Workspace workspace, SolverOptions options)
    {
        Matrices = matrices;
        BlockSize = matrices.Parts * options.Rank;
        Rows = workspace.Arena.Vector(checked(matrices.CellNodes.Length * BlockSize));
        Combination = workspace.Arena.Vector(matrices.Pairs.Length * matrices.Parts);
        _probe = workspace.Arena.Vector(Rows.Length);
        _input = workspace.Arena.Vector(checked(matrices.Dimension * BlockSize));
        _output = workspace.Arena.Vector(_input.Length);
        NewtonSystem? factored =
            options.LinearSolver == LinearSolver.ConjugateGradients ? null : SparseSystem.TryCreate(this, workspace, options);
        NewtonSystem = factored ?? NewtonSystems.Iterative(this, matrices, workspace, options);
    }

    public override NewtonSystem NewtonSystem { get; }

    public SparseMatrices Matrices { get; }

    /// <summary>The real coordinates of one node.</summary>
    public int BlockSize { get; }

    /// <summary>J</summary>
    public AlignedArray<double> Rows { get; }

    /// <summary>The triangle T with S = T + Tᴴ.</summary>
    public AlignedArray<double> Combination { get; }

    // The rows are as large as the matrices, so a batch would gain nothing by sharing a pass.
    public override void Serve(ReadOnlySpan<Jacobian> group)
    {
        foreach (Jacobian member in group)
        {
            ((SparseJacobian)member).Serve(member.Request);
        }
    }

    public override void Advance(double step) => Flat.AddScaled(step, _probe, Rows);

    public override void Scale(double factor) => Flat.Scale(factor, Rows);

    public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product)
    {
        NodeLayout.Gather(v, _input, Matrices.Dimension);
        MultiplyInput(Rows, product);
    }

    public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product)
    {
        _output.Span.Clear();
        if (BlockSize == 2)
        {
            SparseKernels.MultiplyTransposed(default(PairSize), Matrices, Rows.Pointer, v.Pointer, _output.Pointer);
        }
        else
        {
            SparseKernels.MultiplyTransposed(
                new AnySize(BlockSize), Matrices, Rows.Pointer, v.Pointer, _output.Pointer);
        }

        NodeLayout.Scatter(_output, product, Matrices.Dimension);
    }

    public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product)
    {
        NodeLayout.Gather(v, _input, Matrices.Dimension);
        _output.Span[..v.Length].Clear();
        SparseKernels.AddProducts(
            Matrices.Pairs, Combination.Pointer, Matrices.IsComplex, Matrices.Parts, _input.Pointer, _output.Pointer);
        NodeLayout.Scatter(_output, product, Matrices.Dimension);
    }

    private void Serve(in Pass pass)
    {
        if (pass.Kind == PassKind.Combine)
        {
            Combination.Span.Clear();
            SparseKernels.Combine(Matrices, pass.Input.Pointer, Combination.Pointer);
            return;
        }

        AlignedArray<double> rows = pass.Kind == PassKind.Probe ? _probe : Rows;
        NodeLayout.Gather(pass.Input, _input, Matrices.Dimension);
        rows.Span.Clear();
        SparseKernels.AddProducts(
            Matrices.Links, Matrices.Values.Pointer, Matrices.IsComplex, BlockSize, _input.Pointer, rows.Pointer);
        MultiplyInput(rows, pass.Values);
        if (pass.Kind == PassKind.Probe)
        {
            MultiplyInput(Rows, pass.Cross);
        }
    }

    private void MultiplyInput(AlignedArray<double> rows, AlignedArray<double> product)
    {
        product.Span.Clear();
        if (BlockSize == 2)
        {
            SparseKernels.Multiply(default(PairSize), Matrices, rows.Pointer, _input.Pointer, product.Pointer);
        }
        else
        {
            SparseKernels.Multiply(new AnySize(BlockSize), Matrices, rows.Pointer, _input.Pointer, product.Pointer);
        }
    }
}
