using System.Runtime.InteropServices;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;
using Qmr.Fast.Tomography.Algebra;

namespace Qmr.Fast.Tomography.Observables;

/// <summary>
/// J is known by X, D by the direction and S by its folded form. Trailing columns of zeros cost nothing.
/// </summary>
internal sealed class ObservableJacobian : Jacobian
{
    private readonly OperatorBasis _basis;
    private readonly FactorProducts<double> _products;
    private readonly AlignedArray<double> _x;
    private readonly AlignedArray<double> _direction;
    private readonly AlignedArray<double> _combination;
    private readonly AlignedArray<double> _matrix;
    private readonly AlignedArray<double> _mirror;
    private readonly CoarseProducts? _coarse;

    // Whether the rows are those of a coarse pass, so that products with them may be coarse too.
    private bool _isCoarse;

    public ObservableJacobian(ObservableSet set, Workspace workspace, SolverOptions options)
    {
        Arena arena = workspace.Arena;
        (_basis, _products) =
            (OperatorBasis.Of(workspace, set.Dimension), FactorProducts<double>.Of(workspace, set.Dimension));
        (_x, _direction) =
            (arena.Vector(set.ColumnLength * options.Rank), arena.Vector(set.ColumnLength * options.Rank));
        (_combination, _matrix, _mirror) = (arena.Vector(set.Count), arena.Vector(set.Count), arena.Vector(set.Count));
        _coarse = set.HasCoarsePasses ? new CoarseProducts(workspace, set.Dimension) : null;
        NewtonSystem = NewtonSystems.Iterative(this, set, workspace, options);
    }

    public override NewtonSystem NewtonSystem { get; }

    // The set shares no passes, so a group is this Jacobian alone.
    public override void Serve(ReadOnlySpan<Jacobian> group)
    {
        Pass pass = Request;
        if (pass.Kind == PassKind.Combine)
        {
            _basis.Combine(pass.Input, _combination);
            return;
        }

        pass.Input.Span.CopyTo(pass.Kind == PassKind.Evaluate ? _x : _direction);
        ReadOnlySpan<double> input = Filled(pass.Input);
        _isCoarse =
            pass.Kind == PassKind.Evaluate ? pass.Precision == Precision.Coarse && _coarse is not null : _isCoarse;
        if (pass.Kind == PassKind.Evaluate && _isCoarse)
        {
            _coarse!.Measure(input, pass.Values);
            return;
        }

        _products.Outer(input, input, _matrix);
        _basis.Measure(_matrix, pass.Values);
        if (pass.Kind == PassKind.Probe)
        {
            Multiply(pass.Input, pass.Cross);
        }
    }

    public override void Advance(double step) => Flat.AddScaled(step, _direction, _x);

    public override void Scale(double factor) => Flat.Scale(factor, _x);

    public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product)
    {
        ReadOnlySpan<double> x = Filled(_x);
        _products.Outer(x, v[..x.Length], _matrix);
        _products.Outer(v[..x.Length], x, _mirror);
        Flat.AddScaled(1, _mirror, _matrix);
        _basis.Measure(_matrix, product);
        Flat.Scale(0.5, product);
    }

    public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product)
    {
        ReadOnlySpan<double> x = Filled(_x);
        product[x.Length..].Clear();
        if (_isCoarse)
        {
            _coarse!.Apply(v, x, product);
            return;
        }

        _basis.Combine(v, _matrix);
        _products.Apply(_matrix, x, product);
    }

    public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product) =>
        _products.Apply(_combination, v, product);

    private ReadOnlySpan<double> Filled(ReadOnlySpan<double> x)
    {
        int column = 2 * _basis.Dimension, last = MemoryMarshal.Cast<double, long>(x).LastIndexOfAnyExcept(0);
        return x[..((last + column) / column * column)];
    }
}
