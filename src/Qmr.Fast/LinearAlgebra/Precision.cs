namespace Qmr.Fast.LinearAlgebra;

/// <summary>How exact a result must be. Work that has no cheaper form is always exact.</summary>
internal enum Precision
{
    /// <summary>Double precision.</summary>
    Exact,

    /// <summary>Single precision is enough.</summary>
    Coarse,

    /// <summary>Four digits are enough. Only for a pass over matrices that have integer planes.</summary>
    Rough,

    /// <summary>Thirteen digits are enough. Only for a pass over matrices that have integer planes.</summary>
    Fine,
}
