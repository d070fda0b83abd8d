using System.Numerics;
using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds.Linear;

/// <summary>The matrices [Aᵢ gᵢ; gᵢᴴ 0], for Aᵢ of any kind, which it borrows.</summary>
internal sealed class BorderedMatrices : MatrixSet
{
    public BorderedMatrices(MatrixSet inner, LinearTerms terms, Frame frame)
        : base(inner.Count, inner.Dimension + 1, inner.Field)
    {
        (Inner, Frame, UnitExponent) = (inner, frame, inner.UnitExponent);
        Borders = new ColumnMatrix<double>(Arena, Count, inner.ColumnLength);
        inner.Traces.Span.CopyTo(Traces);
        int exponent = -1 - UnitExponent - Flat.Exponent(frame.Anchor);
        for (int i = 0; i < Count; i++)
        {
            FlatValues[i] = inner.FlatValues[i];
            Norms[i] = double.Hypot(inner.Norms[i], Math.Sqrt(2) * terms.Norm(i, exponent));
            foreach ((int index, Complex value) in terms[i])
            {
                Borders[i, index + inner.ColumnLength - inner.Dimension] = Math.ScaleB(value.Imaginary, exponent);
                Borders[i, index] = Math.ScaleB(value.Real, exponent);
                FlatValues[i] += 2 * Borders[i, index];
            }
        }
    }

    public MatrixSet Inner { get; }

    /// <summary>Row i is gᵢ in real coordinates.</summary>
    public ColumnMatrix<double> Borders { get; }

    public override MeasurementKind Kind => Inner.Kind;

    public override Storage Storage => Inner.Storage;

    public override bool HasCoarsePasses => Inner.HasCoarsePasses;

    public override bool SharesPasses => Inner.SharesPasses;

    public override long Bytes => Inner.Bytes + base.Bytes;

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) =>
        new BorderedJacobian(this, workspace, options);
}
