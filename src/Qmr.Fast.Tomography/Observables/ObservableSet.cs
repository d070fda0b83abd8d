using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tomography.Observables;

/// <summary>
/// The kind whose matrices are an <see cref="OperatorBasis"/>, none of which is ever formed. Every outcome's
/// probability is linear in these 4^q means, so the solver holds nothing as long as the 6^q counts.
/// </summary>
internal sealed class ObservableSet : MatrixSet
{
    public ObservableSet(int dimension)
        : base(dimension * dimension, dimension, Field.Complex)
    {
        using var scratch = new Arena();
        var basis = new OperatorBasis(scratch, dimension);
        Flat.Scale(dimension, basis.Identity, Traces);
        Norms.Span.Fill(1);
        basis.Measure(Norms, FlatValues);
        Norms.Span.Fill(Math.Sqrt(dimension));
    }

    public override MeasurementKind Kind => MeasurementKind.Operator;

    public override Storage Storage => Storage.Products;

    public override bool HasCoarsePasses => int.IsPow2(Dimension);

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) =>
        new ObservableJacobian(this, workspace, options);
}
