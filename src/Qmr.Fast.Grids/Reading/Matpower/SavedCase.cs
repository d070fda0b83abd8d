using Qmr.Fast.IO;
using Qmr.Fast.IO.Binary;

namespace Qmr.Fast.Grids.Reading.Matpower;

/// <summary>Reads a case from a MAT-file: one struct of any name or, in version 1, the tables themselves.</summary>
internal static class SavedCase
{
    public static CaseData Read(InputFile file)
    {
        IReadOnlyList<DataArray> variables = FormatDetection.Read(file, new DataFileOptions()).Item2;
        DataArray[] cases =
            [.. variables.Where(array => array is { Kind: ArrayKind.Struct, Count: 1 }
                && array.Fields.Any(field => Name(field) == "bus"))];
        IReadOnlyList<DataArray> arrays = cases switch
        {
            [] => [.. variables.Where(array => CaseData.Read.Contains(array.Name))],
            [var only] => only.Fields,
            _ => Array.Find(cases, array => array.Name == "mpc")?.Fields
                ?? throw new InvalidDataException(
                    $"it holds several cases, {string.Join(", ", cases.Select(Name))}; save one alone"),
        };

        Dictionary<string, Matrix> fields = [];
        foreach (DataArray array in arrays.Where(array => array.Count > 0 && !CaseData.Ignores(Name(array))))
        {
            if (CaseData.Read.Contains(Name(array)))
            {
                double[] values = array.ReadReal();
                int rows = array.Shape.Count == 2 ? (int)array.Shape[0] : 1;
                fields[Name(array)] = new Matrix(rows, values.Length / rows, values);
            }
            else if (array.IsNumeric || array.Kind == ArrayKind.Struct)
            {
                throw new DataFileException(file.Path, $"variable {array.Name}", CaseData.Unknown(Name(array)));
            }
        }

        return new CaseData(file.Path, fields);
    }

    private static string Name(DataArray array) => array.Name[(array.Name.LastIndexOf('.') + 1)..];
}
