namespace Qmr.Fast.Solvers;

/// <summary>Where a method ended, in the solver's units.</summary>
internal readonly record struct Outcome(
    SolveStatus Status, double Objective, double GradientNorm, double RelativeResidual);

/// <summary>
/// An algorithm, written as a state machine that pauses whenever it needs a pass over the matrices. The driver makes
/// the pass, for all the problems of a batch together, and resumes it.
/// </summary>
internal abstract class Method
{
    /// <summary>Valid once <see cref="Resume"/> has returned false; the point is then the iterate's X.</summary>
    public Outcome Outcome { get; protected set; }

    /// <summary>Readies a solve, from scratch or from the iterate's X.</summary>
    public abstract void Begin(bool fromGivenStart);

    /// <summary>Goes on until the Jacobian's request must be served (true) or the solve is over (false).</summary>
    public abstract bool Resume();
}
