using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Published;

/// <summary>The measurements as a linear map of X, and its adjoint.</summary>
internal interface ILifting
{
    /// <summary>Sets the point's values.</summary>
    void Measure(LiftedPoint point);

    /// <summary>The same, for a point that lies <paramref name="step"/> beyond one whose values are known.</summary>
    void Measure(LiftedPoint point, LiftedPoint from, HermitianMatrix step, double stepNorm);

    /// <summary>sum ← ΣwᵢAᵢ</summary>
    void Combine(AlignedArray<double> weights, Precision precision, HermitianMatrix sum);
}

/// <summary>
/// Lifts in one pass. The pass is coarse and measures the step alone, so its error shrinks with the step; X is measured
/// exactly when the errors of longer steps would start to show.
/// </summary>
internal sealed class MatrixLifting(IMatrixMap map) : ILifting
{
    // The share of a step that the errors of earlier ones may reach.
    private const double DriftAllowance = 1e-3;

    private double _drift;

    public void Measure(LiftedPoint point)
    {
        map.Measure(point.Matrix, Precision.Exact, point.Values);
        _drift = 0;
    }

    public void Measure(LiftedPoint point, LiftedPoint from, HermitianMatrix step, double stepNorm)
    {
        if (_drift > DriftAllowance * stepNorm)
        {
            // The caller may yet reject the point and go on from the other, and it compares the two.
            Measure(from);
        }

        map.Measure(step, Precision.Coarse, point.Values);
        Flat.AddScaled(1, from.Values, point.Values);
        _drift += Flat.CoarseEpsilon * stepNorm;
    }

    public void Combine(AlignedArray<double> weights, Precision precision, HermitianMatrix sum) =>
        map.Combine(weights, precision, sum);
}

/// <summary>Lifts any kind through its Jacobian, by products with the factors of X and with the unit vectors.</summary>
internal sealed class FactorLifting(Jacobian jacobian, Problem problem, Arena arena) : ILifting
{
    private readonly AlignedArray<double> _input = arena.Vector(problem.Unknowns);
    private readonly AlignedArray<double> _values = arena.Vector(problem.Matrices.Count);

    public void Measure(LiftedPoint point)
    {
        point.Values.Span.Clear();
        for (int first = 0; first < point.Rank; first += problem.Rank)
        {
            point.CopyFactorsTo(_input, first);
            jacobian.Run(Pass.Evaluate(_input, _values, Precision.Exact));
            Flat.AddScaled(1, _values, point.Values);
        }
    }

    public void Measure(LiftedPoint point, LiftedPoint from, HermitianMatrix step, double stepNorm) => Measure(point);

    public void Combine(AlignedArray<double> weights, Precision precision, HermitianMatrix sum)
    {
        jacobian.Run(Pass.Combine(weights, precision));
        Span<double> unit = _input.Span[..problem.Matrices.ColumnLength];
        unit.Clear();
        for (int k = 0; k < sum.Size; k++)
        {
            unit[k] = 1;
            jacobian.MultiplyCombination(unit, sum.Column(k));
            unit[k] = 0;
        }

        sum.MirrorUpperTriangle();
    }
}
