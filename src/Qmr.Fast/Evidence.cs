namespace Qmr.Fast;

/// <summary>Why x is taken for the global minimum, from the weakest reason to the strongest.</summary>
public enum Evidence
{
    /// <summary>There is none: the search was cut short or ran out of moves, or there was no search.</summary>
    None,

    /// <summary>Unrelated starts ended at the same minimum, and no move left it.</summary>
    Repeated,

    /// <summary>The residual looks like noise, and not like what a false minimum leaves.</summary>
    NoiseLike,

    /// <summary>χ² is in the range that the given standard deviations allow.</summary>
    ChiSquare,

    /// <summary>x also minimises the convex problem in XXᴴ, so no x fits better.</summary>
    Certificate,

    /// <summary>The residual is zero to rounding, so no x fits better.</summary>
    ExactFit,
}

/// <summary>What a search for the global minimum has to warn of.</summary>
internal enum SearchDoubt
{
    None,

    /// <summary>It ended without evidence.</summary>
    NoEvidence,

    /// <summary>The residual is not noise.</summary>
    StructuredResidual,
}
