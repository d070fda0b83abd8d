namespace Qmr.Fast.IO.Matlab;

/// <summary>The classes of MATLAB and Octave.</summary>
internal static class MatlabClass
{
    /// <summary>NumPy's name for a numeric class; null for any other.</summary>
    public static string? ElementType(string? name, bool isComplex) => name switch
    {
        "single" => isComplex ? "complex64" : "float32",
        "double" => isComplex ? "complex128" : "float64",
        "logical" => isComplex ? "complex128" : "bool",
        "int8" or "uint8" or "int16" or "uint16" or "int32" or "uint32" or "int64" or "uint64" =>
            isComplex ? "complex128" : name,
        _ => null,
    };

    public static DataArray Text(string path, string name, long[] shape) =>
        new(path, name, ArrayKind.Other, "text", shape);

    public static DataArray Object(string path, string name) => new(path, name, ArrayKind.Other, "object", [])
    {
        Refusal = "it is an object where numbers are needed; save a plain array, from table2array, gather or double",
    };
}
