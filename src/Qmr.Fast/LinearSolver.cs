namespace Qmr.Fast;

/// <summary>How the regularized Newton equations are solved.</summary>
public enum LinearSolver
{
    /// <summary>Whichever is expected to be faster for the problem's kind and size.</summary>
    Auto,

    /// <summary>Form the matrix and factor it.</summary>
    Cholesky,

    /// <summary>Never form the matrix: solve by preconditioned conjugate gradients, only as exactly as each step needs.</summary>
    ConjugateGradients,
}
