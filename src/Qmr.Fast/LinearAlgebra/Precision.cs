namespace Qmr.Fast.LinearAlgebra;

/// <summary>How exact a result must be. Work that has no cheaper form is always exact.</summary>
internal enum Precision
{
    /// <summary>Double precision.</summary>
    Exact,

    /// <summary>Single precision is enough.</summary>
    Coarse,
}
