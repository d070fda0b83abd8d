using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// The current point with its rows, residual and gradient, and a direction to move in. A step updates the rows and
/// values without another pass, so their errors are tracked: a method asks for an exact pass when those would matter.
/// </summary>
internal sealed class Iterate(Problem problem, Jacobian jacobian, Arena arena)
{
    private readonly AlignedArray<double> _residual = arena.Vector(problem.Matrices.Count);
    private readonly AlignedArray<double> _cross = arena.Vector(problem.Matrices.Count);
    private readonly AlignedArray<double> _square = arena.Vector(problem.Matrices.Count);

    // In units of ‖Aᵢ‖: of a row of J, and of a value.
    private double _rowError;
    private double _valueError;
    private double _probeEpsilon;

    public Problem Problem => problem;

    public Jacobian Jacobian => jacobian;

    public AlignedArray<double> X { get; } = arena.Vector(problem.Unknowns);

    public AlignedArray<double> Direction { get; } = arena.Vector(problem.Unknowns);

    public AlignedArray<double> Gradient { get; } = arena.Vector(problem.Unknowns);

    /// <summary>xᴴAᵢx</summary>
    public AlignedArray<double> Values { get; } = arena.Vector(problem.Matrices.Count);

    /// <summary>sᵢ²rᵢ/n: the weights of the rows in the gradient, and of the matrices in the Hessian.</summary>
    public AlignedArray<double> WeightedResidual { get; } = arena.Vector(problem.Matrices.Count);

    /// <summary>Two vectors of one value per measurement, free except between a probe and its move.</summary>
    public (AlignedArray<double> First, AlignedArray<double> Second) Scratch => (_cross, _square);

    public double Objective { get; private set; }

    public double GradientNorm { get; private set; }

    /// <summary>‖x‖</summary>
    public double Norm { get; private set; }

    /// <summary>The root mean square of sᵢrᵢ.</summary>
    public double TypicalResidual => 2 * Math.Sqrt(Objective);

    /// <summary>The weighted residual as a share of the weighted b.</summary>
    public double Misfit => Math.Sqrt(Objective / problem.ObjectiveAtZero);

    /// <summary>The error of J beyond that of a fresh exact pass, relative to ‖Aᵢ‖‖x‖.</summary>
    public double RowError => _rowError / Norm;

    /// <summary>The error of the values beyond that of a fresh exact pass, relative to ‖Aᵢ‖‖x‖².</summary>
    public double ValueError => _valueError / (Norm * Norm);

    /// <summary>Whether an exact pass would improve the rows or the values.</summary>
    public bool IsInexact => _rowError > 64 * Flat.Epsilon * Norm || _valueError > 64 * Flat.Epsilon * Norm * Norm;

    /// <summary>Asks for the rows and values at X. Like every request, it returns true: a pass is wanted.</summary>
    public bool RequestEvaluation(Precision precision)
    {
        Norm = Flat.Norm(X);
        _rowError = IsCoarse(precision) ? Flat.CoarseEpsilon * Norm : 0;
        _valueError = _rowError * Norm;
        jacobian.Request = Pass.Evaluate(X, Values, precision);
        return true;
    }

    /// <summary>Asks for what <see cref="Line"/> and <see cref="Move"/> need to know of the direction.</summary>
    public bool RequestProbe(Precision precision)
    {
        _probeEpsilon = IsCoarse(precision) ? Flat.CoarseEpsilon : Flat.Epsilon;
        jacobian.Request = Pass.Probe(Direction, _square, _cross, precision);
        return true;
    }

    /// <summary>Asks for S = Σsᵢ²rᵢAᵢ/n, the part of the Hessian that Gauss-Newton leaves out.</summary>
    public bool RequestCurvature(Precision precision)
    {
        jacobian.Request = Pass.Combine(WeightedResidual, precision);
        return true;
    }

    /// <summary>The Gauss-Newton matrix at this point or, after <see cref="RequestCurvature"/>, the Hessian.</summary>
    public NewtonTerms Terms(bool withCurvature, Precision precision) =>
        new(problem.Scales, 2.0 / problem.Weighting.Used, withCurvature, precision);

    /// <summary>Derives the residual, objective and gradient from the rows and values.</summary>
    public void Update()
    {
        Flat.Subtract(Values, problem.Targets, _residual);
        problem.Reweight(Values, _residual);
        Flat.Multiply(_residual, problem.Weights, WeightedResidual);
        Objective = problem.Ranks.Sum(Flat.Dot(_residual, WeightedResidual)) / 4;
        jacobian.MultiplyTransposed(WeightedResidual, Gradient);
        problem.Ranks.Sum(Gradient);
        GradientNorm = Flat.Norm(Gradient);
        Norm = Flat.Norm(X);
    }

    public Quartic Line() => Quartic.Along(problem.Weights, _residual, _cross, _square).Total(problem.Ranks);

    /// <summary>x ← x + t·d, along the direction last probed.</summary>
    public void Move(double t)
    {
        double length = Math.Abs(t) * Flat.Norm(Direction);
        _valueError += length * ((2 * _rowError) + (_probeEpsilon * length) + (Flat.Epsilon * Norm));
        _rowError += _probeEpsilon * length;
        Flat.AddScaled(t, Direction, X);
        Flat.AddScaled(2 * t, _cross, Values);
        Flat.AddScaled(t * t, _square, Values);
        jacobian.Advance(t);
        problem.Reweighting?.NoteMove(t, _cross);
        Norm = Flat.Norm(X);
    }

    /// <summary>x ← x + d with no pass, for a d so short that its square does not matter. J stays behind.</summary>
    public void MoveToFirstOrder()
    {
        double length = Flat.Norm(Direction);
        _valueError += length * ((2 * _rowError) + length);
        _rowError += length;
        jacobian.Multiply(Direction, _cross);
        Flat.AddScaled(1, Direction, X);
        Flat.AddScaled(2, _cross, Values);
        Norm = Flat.Norm(X);
    }

    /// <summary>x ← factor·x, for a factor of zero or more.</summary>
    public void Scale(double factor)
    {
        Flat.Scale(factor, X);
        Flat.Scale(factor * factor, Values);
        jacobian.Scale(factor);
        (Norm, _rowError, _valueError) = (factor * Norm, factor * _rowError, factor * factor * _valueError);
    }

    /// <summary>The figures of this point, as of the last <see cref="Update"/>.</summary>
    public Outcome Outcome(SolveStatus status)
    {
        Flat.Subtract(Values, problem.Targets, _cross);
        problem.Weighting.ClearUnused(_cross);
        double norm = problem.Weighting.UnweightedNorm(_cross);
        return new Outcome(status, Objective, GradientNorm, norm == 0 ? 0 : norm / problem.TargetNorm);
    }

    /// <summary>Between solves, frees the memory of what the next one will overwrite anyway.</summary>
    public void DiscardScratch()
    {
        ReadOnlySpan<AlignedArray<double>> arrays = [_residual, _cross, _square, WeightedResidual, Direction, Gradient];
        foreach (AlignedArray<double> array in arrays)
        {
            Arena.Discard(array);
        }

        problem.DiscardScratch();
        (jacobian.NewtonSystem as ConjugateGradientSystem)?.DiscardScratch();
    }

    private bool IsCoarse(Precision precision) => precision == Precision.Coarse && problem.Matrices.HasCoarsePasses;
}
