using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Operators;

/// <summary>The matrices Aᵢ = aᵢaᵢᴴ of an operator whose rows aᵢᴴ are never stored.</summary>
internal abstract class OperatorSet : MatrixSet
{
    protected OperatorSet(int blocks, int blockRows, int dimension, Field field, bool hasComplexRows)
        : base(blocks * blockRows, dimension, field)
    {
        (Blocks, BlockRows, Parts) = (blocks, blockRows, hasComplexRows ? 2 : 1);
        ColumnShares = Arena.Vector(dimension);
    }

    public sealed override Storage Storage => Storage.Products;

    public sealed override bool HasSensingRows => true;

    public int Blocks { get; }

    public int BlockRows { get; }

    /// <summary>The reals in one entry of Ax.</summary>
    public int Parts { get; }

    /// <summary>The squared norm of each column of A, as a share of their sum.</summary>
    public AlignedArray<double> ColumnShares { get; }

    public abstract Transform CreateTransform(Workspace workspace);

    public sealed override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) =>
        options.LinearSolver == LinearSolver.Cholesky
            ? throw new NotSupportedException(
                "Cholesky needs the matrices, and these measurements are known only by their products; "
                + "use conjugate gradients.")
            : new OperatorJacobian(this, workspace, options.Rank);

    /// <summary>values ← values + Re(ū∘v), for one block of each.</summary>
    public static void AddOverlaps(ReadOnlySpan<double> u, ReadOnlySpan<double> v, Span<double> values)
    {
        for (int first = 0; first < u.Length; first += values.Length)
        {
            TensorPrimitives.MultiplyAddEstimate<double>(
                u.Slice(first, values.Length), v.Slice(first, values.Length), values, values);
        }
    }

    /// <summary>values ← |Ax|² in the solver's units, for one column x in real coordinates.</summary>
    public void Measure(ReadOnlySpan<double> x, Span<double> values)
    {
        using var workspace = new Workspace(threads: 1);
        Transform transform = CreateTransform(workspace);
        Span<double> y = workspace.Arena.Vector(Parts * BlockRows);
        values.Clear();
        for (int block = 0; block < Blocks; block++)
        {
            transform.Apply(block, x, y, Precision.Exact);
            AddOverlaps(y, y, values.Slice(block * BlockRows, BlockRows));
        }
    }

    /// <summary>Derives the rest, once Traces holds ‖aᵢ‖² and ColumnShares the columns' squares at any scale.</summary>
    protected void Complete()
    {
        // A real x sees Re(aaᴴ), whose norm is near ‖a‖²/√2 unless a is nearly real.
        // Otherwise they are equal, and memory that is never written takes no room.
        if (Parts == 2 && !IsComplex)
        {
            Flat.Scale(Math.Sqrt(0.5), Traces, Norms);
        }
        else
        {
            Norms = Traces;
        }

        double sum = TensorPrimitives.Sum<double>(ColumnShares.Span);
        Flat.Scale(sum > 0 ? 1 / sum : 0, ColumnShares);
        using var arena = new Arena();
        Span<double> ones = arena.Vector(ColumnLength);
        ones[..Dimension].Fill(1);
        Measure(ones, FlatValues);
    }
}
