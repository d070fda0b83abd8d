namespace Qmr.Fast.IO;

/// <summary>How each matrix was flattened into a row of A. The wrong order conjugates x.</summary>
public enum FlattenOrder
{
    /// <summary>Row after row, as NumPy's <c>ravel</c> does.</summary>
    Row,

    /// <summary>Column after column, as MATLAB's <c>A(:)</c> does.</summary>
    Column,
}
