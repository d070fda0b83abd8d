using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers;

/// <summary>The tests that end a descent: whether the steps are over, and whether x is then a minimum.</summary>
internal sealed class Convergence(Iterate iterate, NewtonDirection direction, SolverOptions options)
{
    private const double DefaultTolerance = 1e-10;
    private const int StallsToStop = 3;

    private readonly double _tolerance = options.Tolerance ?? DefaultTolerance;
    private int _stalls;
    private double _lastLength;

    /// <summary>Whether the errors of coarse or drifted passes would not show in the final x.</summary>
    public bool IsUnbiased =>
        !iterate.IsInexact
        || direction.Sensitivity * (iterate.ValueError + (iterate.RowError * iterate.Misfit)) <= Allowance;

    /// <summary>Whether the step is within the tolerance, or is sure to leave the next one well within it.</summary>
    public bool IsLastStep
    {
        get
        {
            double length = direction.RelativeLength, neglected = direction.HasCurvature ? 0 : iterate.Misfit;
            double nextLength = direction.Sensitivity * length * (length + neglected + direction.Staleness);
            return length <= _tolerance || (nextLength <= Allowance && !iterate.Problem.IsRobust);
        }
    }

    /// <summary>Whether several steps have gained nothing, without growing shorter.</summary>
    public bool HasStalled => _stalls >= StallsToStop;

    public bool FitsToRounding =>
        iterate.Misfit <= 1e-13
        || iterate.TypicalResidual <= Flat.Epsilon * iterate.Problem.Weighting.TypicalNorm * iterate.Norm * iterate.Norm;

    /// <summary>Whether other weights would give another x. They move the minimum by about the misfit.</summary>
    public bool DependsOnWeights => iterate.Misfit > _tolerance / 4 && !FitsToRounding;

    /// <summary>Whether the gradient is more than rounding can explain.</summary>
    public bool IsOnSlope =>
        iterate.GradientNorm > Math.Sqrt(direction.Level * iterate.X.Length)
        * ((1e-7 * iterate.TypicalResidual) + (1e-14 * Math.Sqrt(iterate.Problem.ObjectiveAtZero)));

    /// <summary>Whether the last factorisation rules out a saddle: it included S, or S is too small to outweigh H.</summary>
    public bool IsProvenMinimum =>
        iterate.Norm > 0
        && !direction.WasLifted
        && (direction.HasCurvature ? direction.Staleness < 1e-6 : direction.Sensitivity * iterate.Misfit < 0.1);

    // The error that shortcuts may leave in x.
    private double Allowance => _tolerance / 40;

    public void Reset() => (_stalls, _lastLength) = (0, double.PositiveInfinity);

    public void ForgetStalls() => _stalls = 0;

    /// <summary>Notes a step along the direction, and by how much its line search lowers the objective.</summary>
    public void NoteStep(double gain)
    {
        bool isFutile = !(gain > 1e-14 * iterate.Objective) || FitsToRounding;
        _stalls = !isFutile ? 0 : direction.RelativeLength > 0.3 * _lastLength ? _stalls + 1 : _stalls;
        _lastLength = direction.RelativeLength;
    }

    /// <summary>Notes a full step that had no line search.</summary>
    public void NoteLeap() => _lastLength = direction.RelativeLength;
}
