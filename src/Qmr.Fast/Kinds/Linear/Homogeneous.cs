using System.Numerics;
using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds.Sparse;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Linear;

/// <summary>
/// Turns xᴴAᵢx + Re(cᵢᴴx) into a quadratic form of one more entry, which the domain holds: Aᵢ gains the border cᵢ/2t.
/// Each solver does this for itself, since processes that share a problem must agree on the <see cref="Frame"/>.
/// </summary>
internal static class Homogeneous
{
    /// <summary>For a Jacobian whose own Newton system will not be used, and so should be the smallest.</summary>
    public static SolverOptions ProductsOnly { get; } = new() { LinearSolver = LinearSolver.ConjugateGradients };

    public static MatrixSet Create(MatrixSet matrices, LinearTerms terms, SolverOptions options)
    {
        using var workspace = new Workspace(options.Threads, options.Transport);
        int parts = matrices.ColumnLength / matrices.Dimension;
        double[] origin = new double[matrices.ColumnLength], offsets = new double[matrices.Count];
        if (Length(matrices, terms, workspace.Ranks) > 0 && Origin.Find(matrices, terms, workspace) is { } point)
        {
            Coordinates.ToSignal(point, origin, matrices.Dimension, matrices.IsComplex);
            terms = MoveOrigin(matrices, terms, point, offsets, workspace);
        }

        double anchor = Flat.PowerOfTwo(Flat.Exponent(Length(matrices, terms, workspace.Ranks)));
        var frame = new Frame(origin, anchor, offsets, parts);
        return matrices is SparseMatrices sparse
            ? Border(sparse, terms, frame)
            : new BorderedMatrices(matrices, terms, frame);
    }

    // The x at which the two kinds of term are alike in size. Zero if no measurement has both.
    private static double Length(MatrixSet matrices, LinearTerms terms, Ranks ranks)
    {
        double linear = 0, quadratic = 0;
        for (int i = 0; i < matrices.Count; i++)
        {
            if (matrices.Norms[i] > Origin.LeastNorm && !terms[i].IsEmpty)
            {
                linear += terms.Norm(i, -1 - matrices.UnitExponent);
                quadratic += matrices.Norms[i];
            }
        }

        (linear, quadratic) = ranks.Sum(linear, quadratic);
        return linear > 0 ? linear / quadratic : 0;
    }

    // Returns cᵢ + 2Aᵢ·origin, and writes the measurements of the origin.
    private static LinearTerms MoveOrigin(
        MatrixSet matrices, LinearTerms terms, double[] origin, Span<double> offsets, Workspace workspace)
    {
        (int p, int length, Arena arena) = (matrices.Dimension, matrices.ColumnLength, workspace.Arena);
        (AlignedArray<double> point, AlignedArray<double> values) =
            (arena.Vector(length), arena.Vector(matrices.Count));
        origin.CopyTo(point.Span);
        Jacobian jacobian = matrices.CreateJacobian(workspace, ProductsOnly);
        jacobian.Run(Pass.Evaluate(point, values, Precision.Exact));
        Flat.ScaleByPowerOfTwo(matrices.UnitExponent, values, offsets);

        var sparse = jacobian as SparseJacobian;
        var rows = new ColumnMatrix<double>(arena, matrices.Count, sparse is null ? length : 0);
        point.Span.Clear();
        for (int j = 0; j < rows.Columns; j++)
        {
            jacobian.CopyColumn(j, point, rows.Column(j));
        }

        var moved = new LinearTerms(matrices);
        for (int i = 0; i < matrices.Count; i++)
        {
            foreach ((int index, Complex value) in terms[i])
            {
                offsets[i] += (value.Real * origin[index]) + (value.Imaginary * origin[index + length - p]);
                moved.Add(index, value);
            }

            (int first, int end) =
                sparse is null ? (0, p) : (sparse.Matrices.CellStarts[i], sparse.Matrices.CellStarts[i + 1]);
            for (int k = first; k < end; k++)
            {
                Complex row = sparse is null
                    ? new(rows[i, k], rows[i, k + length - p])
                    : new(sparse.Rows[k * sparse.BlockSize], sparse.Rows[((k + 1) * sparse.BlockSize) - 1]);
                moved.Add(sparse?.Matrices.CellNodes[k] ?? k, Times(row, matrices.UnitExponent + 1));
            }

            moved.EndRow();
        }

        return moved;
    }

    // Sparse matrices with a border are sparse matrices, and keep their sparse factor.
    private static SparseMatrices Border(SparseMatrices matrices, LinearTerms terms, Frame frame)
    {
        List<SparseEntry> entries = new(matrices.Links.Length);
        for (int i = 0, parts = matrices.Parts; i < matrices.Count; i++)
        {
            for (int k = matrices.EntryStarts[i]; k < matrices.EntryStarts[i + 1]; k++)
            {
                var value = new Complex(matrices.Values[k * parts], parts == 2 ? matrices.Values[(2 * k) + 1] : 0);
                Link link = matrices.Links[k];
                entries.Add(new(i, link.Row, link.Column, Times(value, matrices.UnitExponent + 1)));
            }

            foreach ((int index, Complex value) in terms[i])
            {
                entries.Add(new(i, index, matrices.Dimension, value / frame.Anchor));
            }
        }

        return new(new MergedEntries([.. entries], matrices.Count, matrices.Dimension + 1, matrices.Field))
        {
            Frame = frame,
        };
    }

    private static Complex Times(Complex value, int exponent) =>
        new(Math.ScaleB(value.Real, exponent), Math.ScaleB(value.Imaginary, exponent));
}
