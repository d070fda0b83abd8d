namespace Qmr.Fast;

/// <summary>How the regularized Newton equations are solved.</summary>
public enum LinearSolver
{
    /// <summary>Whichever is expected to be faster for the problem's kind and size.</summary>
    Auto,

    /// <summary>Form the matrix and factor it.</summary>
    Cholesky,
}
