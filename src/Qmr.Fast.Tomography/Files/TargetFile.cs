using Qmr.Fast.IO;
using Qmr.Fast.IO.Problems;

namespace Qmr.Fast.Tomography.Files;

/// <summary>A target's vector or density matrix, in any format of arrays.</summary>
internal static class TargetFile
{
    public static TargetState Read(string source, int dimension)
    {
        (string path, string? name) = ProblemFiles.Split(source);
        using DataFile file = DataFile.Open(path);
        DataArray array = name is not null ? file.Get(name)
            : file.Variables is [var only] ? only
            : file.Find("target") ?? file.Find("rho") ?? file.Find("psi")
                ?? throw new DataFileException(path, null, $"it holds {file.Contents}; name the target as FILE:NAME");
        array.RequireNumeric();
        long[] shape = [.. array.Shape.Where(length => length != 1)];
        return shape.Length is 1 or 2 && Array.TrueForAll(shape, length => length == dimension)
            ? CountFile.Guard(path, () => shape.Length == 1
                ? TargetState.FromVector(array.ReadComplex())
                : TargetState.FromMatrix(array.ReadComplex(), dimension))
            : throw array.Fault(
                $"the target's size is {DataArray.Describe(array.Shape)}; these counts need a vector of {dimension} "
                + $"or a {dimension}×{dimension} matrix");
    }
}
