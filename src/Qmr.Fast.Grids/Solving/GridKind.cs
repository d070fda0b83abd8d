using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Qmr.Fast.Geometry;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;
using Qmr.Fast.Systems;

namespace Qmr.Fast.Grids.Solving;

/// <summary>
/// An island's rows as measurements of its magnitudes and angles. A straight step in those follows the rotation of a
/// whole region, which in Re V and Im V is a narrow, curved valley.
/// </summary>
/// <remarks>
/// One more coordinate follows, which stays zero. Its gradient stands for that of all the multipliers, so that the
/// solver sees a slope for as long as an injection is unmet.
/// </remarks>
internal sealed class GridKind : MatrixSet
{
    private readonly Fit _fit;

    public GridKind(Fit fit)
        : base(fit.Island.Rows, (2 * fit.Island.Size) + 1, Field.Real)
    {
        _fit = fit;
        Norms.Span.Fill(1);
    }

    public override MeasurementKind Kind => MeasurementKind.Sparse;

    public override Storage Storage => Storage.SparseEntries;

    public override Jacobian CreateJacobian(Workspace workspace, SolverOptions options) => new GridJacobian(_fit);
}

/// <summary>Magnitudes and angles have no sign to choose.</summary>
internal sealed class GridDomain(SignalShape shape) : Domain(shape)
{
    public override void MakeCanonical(Span<double> x)
    {
    }

    public override void Align(Span<double> x, ReadOnlySpan<double> reference)
    {
    }
}

/// <summary>
/// Half the derivative of the rows, as Aᵢx is. They are not quadratic, so each step evaluates them afresh.
/// </summary>
internal sealed class GridJacobian(Fit fit) : Jacobian
{
    private readonly Complex[] _relative = new Complex[fit.Island.Size];
    private AlignedArray<double> _values;

    public override NewtonSystem NewtonSystem { get; } = new GridSystem(fit);

    public override void Serve(ReadOnlySpan<Jacobian> group)
    {
        Pass pass = Request;
        if (pass.Kind == PassKind.Evaluate)
        {
            (fit.Line, _values, fit.Drift) = ((pass.Input, pass.Input), pass.Values, double.PositiveInfinity);
            fit.Point.Evaluate(pass.Input, 0, pass.Input);
            fit.Point.Values.CopyTo(_values.Span);
        }
        else if (pass.Kind == PassKind.Probe)
        {
            Probe(pass);
        }
    }

    public override void Advance(double step)
    {
        fit.Advance(step);
        fit.Point.Values.CopyTo(_values.Span);
    }

    public override void Scale(double factor) => Advance(0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(ReadOnlySpan<double> v, AlignedArray<double> product)
    {
        ReadOnlySpan<double> magnitudes = fit.Point.Magnitudes;
        for (int k = 0; k < magnitudes.Length; k++)
        {
            _relative[k] = new Complex(0.5 * v[2 * k] / magnitudes[k], 0.5 * v[(2 * k) + 1]);
        }

        fit.Point.Multiply(_relative, product);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void MultiplyTransposed(AlignedArray<double> v, Span<double> product)
    {
        ReadOnlySpan<double> magnitudes = fit.Point.Magnitudes;
        fit.Point.MultiplyTransposed(v, MemoryMarshal.Cast<double, Complex>(product[..^1]));
        for (int k = 0; k < magnitudes.Length; k++)
        {
            product[2 * k] *= 0.5 / magnitudes[k];
            product[(2 * k) + 1] *= 0.5;
        }

        product[^1] = fit.TypicalWeight * Flat.Norm(fit.Gaps);
    }

    // Only starts and conjugate gradients ask for this, and a grid has a start and a factor of its own.
    public override void MultiplyCombination(ReadOnlySpan<double> v, Span<double> product) =>
        throw new NotSupportedException();

    // The objective evaluates the points that it tries, so only the exact rows need their slopes along the line.
    private void Probe(in Pass pass)
    {
        if (!fit.ExactRows.IsEmpty)
        {
            Multiply(pass.Input, pass.Cross);
            foreach (int row in fit.ExactRows)
            {
                fit.MultiplierStep[row] = fit.Weights[row] * (_values[row] + (2 * pass.Cross[row]) - fit.Targets[row]);
            }
        }

        fit.Line = (fit.Line.X, pass.Input);
    }
}
