using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Kinds;

/// <summary>The matrix N = Factor·Jᵀ·diag(RowScales)²·J, plus S on every column of X if asked.</summary>
/// <param name="RowScales">One per measurement; unchanged while the system is in use.</param>
/// <param name="Factor">A positive multiplier.</param>
/// <param name="AddsCombination">Whether to add the Jacobian's current S.</param>
/// <param name="Precision">How exactly to form it.</param>
internal readonly record struct NewtonTerms(
    AlignedArray<double> RowScales, double Factor, bool AddsCombination, Precision Precision);

/// <summary>Forms, factors and solves the regularized Newton equations (N + damping·I)d = v.</summary>
internal abstract class NewtonSystem
{
    /// <summary>Raises each diagonal entry by this share of itself, so that a singular N factors to something tame.</summary>
    protected const double RelativeShift = 2e-14;

    /// <summary>Whether <see cref="Precision.Coarse"/> is cheaper, and less exact, than exact.</summary>
    public virtual bool HasCoarseForm => false;

    /// <summary>An estimate, from above, of the least eigenvalue of the matrix last factored.</summary>
    public abstract double SmallestPivot { get; }

    /// <summary>Forms N and returns the mean of its diagonal, S left out.</summary>
    /// <param name="terms">What to form.</param>
    /// <param name="gauge">
    /// The point X, or empty. Its phase and, with several columns, its rotations X·U change no measurement, so N is
    /// singular along them; given X, the system removes that freedom.
    /// </param>
    public abstract double Form(in NewtonTerms terms, ReadOnlySpan<double> gauge);

    /// <summary>Prepares to solve with this damping. False if the damped matrix is not positive definite.</summary>
    public abstract bool TryFactor(double damping);

    /// <summary>v ← (N + damping·I)⁻¹v</summary>
    public abstract void Solve(Span<double> v);
}
