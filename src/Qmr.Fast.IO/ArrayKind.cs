namespace Qmr.Fast.IO;

/// <summary>What a <see cref="DataArray"/> holds.</summary>
public enum ArrayKind
{
    /// <summary>Numbers, all of them stored.</summary>
    Dense,

    /// <summary>A matrix of numbers whose zeros are left out.</summary>
    Sparse,

    /// <summary>A cell array.</summary>
    Cell,

    /// <summary>A struct, or an array of them.</summary>
    Struct,

    /// <summary>Text, an object or anything else that is listed but not read.</summary>
    Other,
}
