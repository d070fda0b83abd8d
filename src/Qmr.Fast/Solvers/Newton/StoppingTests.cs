using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Solvers.Newton;

/// <summary>The tests that end a descent: whether the steps are over, and whether x is then a minimum.</summary>
internal sealed class StoppingTests(Iterate iterate, NewtonDirection direction, SolverOptions options)
{
    private const double DefaultTolerance = 1e-10;

    // Shortcuts get this share of the tolerance, since the estimates of their errors are rough.
    private const double ToleranceOverAllowance = 40;

    // Other weights move the minimum by about the misfit, so one this far within the tolerance makes them immaterial.
    private const double ToleranceOverMisfit = 4;

    // A step stalls if it gains a share of the cost that rounding could fake, and is not much shorter than the last.
    private const double FutileGain = 1e-14;
    private const double StalledLengthRatio = 0.3;
    private const int StallsToStop = 3;

    // What rounding leaves of an exact fit, as a share of b.
    private const double RoundingMisfit = 1e-13;

    // A line search resolves the residual to half the digits of a double; and b itself is rounded.
    private const double ResidualResolution = 1e-7;
    private const double TargetResolution = 1e-14;

    // A factor of H + S rules out a saddle only if its damping and age could not hide a negative eigenvalue.
    private const double FreshFactor = 1e-6;

    // S is about the misfit times H, so with this margin it cannot outweigh H's least eigenvalue.
    private const double NegligibleCurvature = 0.1;

    private readonly double _tolerance = options.Tolerance ?? DefaultTolerance;
    private readonly bool _convergesQuadratically = iterate.Objective.IsFixed;
    private int _stalls;
    private double _lastLength;

    /// <summary>The relative error that shortcuts may leave in x.</summary>
    public double Allowance { get; } = (options.Tolerance ?? DefaultTolerance) / ToleranceOverAllowance;

    /// <summary>Whether no direction is worth computing: there is no gradient, or the steps gain nothing.</summary>
    public bool IsStationary => iterate.GradientNorm == 0 || HasStalled;

    /// <summary>Whether the exact measurements hold, if there are any.</summary>
    public bool MeetsConstraints => iterate.Multipliers?.AreMet(iterate.Values, iterate.X, _tolerance) != false;

    /// <summary>Whether the step is within the tolerance, or is sure to leave the next one well within it.</summary>
    public bool IsLastStep
    {
        get
        {
            double length = direction.RelativeLength, neglected = direction.HasCurvature ? 0 : iterate.Misfit;
            double nextLength = direction.Sensitivity * length * (length + neglected + direction.Staleness);
            return (length <= _tolerance || (nextLength <= Allowance && _convergesQuadratically))
                && iterate.Multipliers is not { IsEngaged: false };
        }
    }

    /// <summary>Whether other weights would give another x.</summary>
    public bool DependsOnWeights => iterate.Misfit > _tolerance / ToleranceOverMisfit && !FitsToRounding;

    /// <summary>What a point where the steps have ended is. Null if it takes the Hessian to tell.</summary>
    public SolveStatus? Verdict =>
        FitsToRounding ? SolveStatus.Converged
        : HasStalled && IsOnSlope ? SolveStatus.Stalled
        : IsProvenMinimum ? SolveStatus.Converged
        : null;

    private bool HasStalled => _stalls >= StallsToStop || iterate.Multipliers is { IsHopeless: true };

    private bool FitsToRounding =>
        iterate.Misfit <= RoundingMisfit || iterate.TypicalResidual <= Flat.Epsilon * iterate.ValueBound;

    // The gradient is more than rounding can explain.
    private bool IsOnSlope =>
        iterate.GradientNorm > Math.Sqrt(direction.Level * iterate.X.Length)
            * ((ResidualResolution * iterate.TypicalResidual) + (TargetResolution * Math.Sqrt(iterate.Objective.CostAtZero)));

    // The last factorisation included S, or S is too small to outweigh H.
    private bool IsProvenMinimum =>
        iterate.Norm > 0
        && !direction.WasDampingRaised
        && (direction.HasCurvature
            ? direction.Staleness < FreshFactor
            : direction.Sensitivity * iterate.Misfit < NegligibleCurvature);

    public void Reset() => (_stalls, _lastLength) = (0, double.PositiveInfinity);

    public void ForgetStalls() => _stalls = 0;

    /// <summary>Notes a step along the direction, and by how much its line search lowers the cost.</summary>
    public void NoteStep(double gain)
    {
        bool isFutile = !(gain > FutileGain * iterate.Cost) || FitsToRounding;
        _stalls = !isFutile ? 0 : direction.RelativeLength > StalledLengthRatio * _lastLength ? _stalls + 1 : _stalls;
        _lastLength = direction.RelativeLength;
    }

    /// <summary>Notes a step that had no line search.</summary>
    public void NoteFullStep() => _lastLength = direction.RelativeLength;
}
