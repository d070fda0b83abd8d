using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Tests.Support;

/// <summary>Any kind, with a record of what a solver asks of it.</summary>
internal sealed class RecordedMatrices : MatrixSet
{
    private readonly MatrixSet _inner;

    public RecordedMatrices(MatrixSet inner)
        : base(inner.Count, inner.Dimension, inner.Field)
    {
        (_inner, Norms, UnitExponent) = (inner, inner.Norms, inner.UnitExponent);
        inner.Traces.Span.CopyTo(Traces);
        inner.FlatValues.Span.CopyTo(FlatValues);
    }

    /// <summary>Each reading of the matrices, with the passes that shared it.</summary>
    public List<Pass[]> Readings { get; } = [];

    public int Workspaces { get; private set; }

    public override MeasurementKind Kind => _inner.Kind;

    public override Storage Storage => _inner.Storage;

    public override bool HasCoarsePasses => _inner.HasCoarsePasses;

    public override bool HasIntegerPlanes => _inner.HasIntegerPlanes;

    public override bool SharesPasses => _inner.SharesPasses;

    public override bool HasSensingRows => _inner.HasSensingRows;

    public override IEntryPattern Pattern => _inner.Pattern;

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options)
    {
        Workspaces++;
        return new Recorder(_inner.CreateJacobian(workspace, options), Readings);
    }

    private sealed class Recorder(Jacobian inner, List<Pass[]> readings) : Jacobian
    {
        public override NewtonSystem NewtonSystem => inner.NewtonSystem;

        public override NewtonSystem DirectionSystem => inner.DirectionSystem;

        public override void Serve(ReadOnlySpan<Jacobian> group)
        {
            Jacobian[] members = [.. group.ToArray().Select(member => ((Recorder)member).Forward())];
            readings.Add([.. members.Select(member => member.Request)]);
            inner.Serve(members);
        }

        public override void Advance(double step) => inner.Advance(step);

        public override void Scale(double factor) => inner.Scale(factor);

        public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product) => inner.Multiply(v, product);

        public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product) =>
            inner.MultiplyTransposed(v, product);

        public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product) =>
            inner.MultiplyCombination(v, product);

        private Jacobian Forward()
        {
            inner.Request = Request;
            return inner;
        }
    }
}
