namespace Qmr.Fast.Systems;

/// <summary>What an iterative <see cref="NewtonSystem"/> offers in place of a factor.</summary>
internal interface IInexactSolver
{
    /// <summary>Asked between products; true cuts the solve short.</summary>
    Func<bool>? ShouldStop { get; set; }

    /// <summary>Whether <see cref="ShouldStop"/> cut the last solve or test short.</summary>
    bool WasInterrupted { get; }

    /// <summary>The direction of curvature zero or less that ended the last solve or test; empty if none did.</summary>
    ReadOnlySpan<double> DownwardDirection { get; }

    /// <summary>
    /// Solves until the residual has shrunk by <paramref name="forcing"/>, and returns by how much it did. This needs
    /// no factorisation: if the matrix proves indefinite, the result still has a positive product with v.
    /// </summary>
    double SolveInexactly(Span<double> v, double damping, double forcing);
}
