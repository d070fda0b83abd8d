namespace Qmr.Fast;

/// <summary>The numbers that the signal x is made of.</summary>
public enum Field
{
    /// <summary>x is real, and determined up to its sign.</summary>
    Real,

    /// <summary>x is complex, and determined up to a global phase.</summary>
    Complex,
}
