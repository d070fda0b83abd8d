namespace Qmr.Fast.IO.Problems;

/// <summary>
/// Finds the parts of a problem by name. Each file is opened once, since a pipe can only be read once.
/// </summary>
internal sealed class ProblemFiles(string mainSource, DataFileOptions? options) : IDisposable
{
    private readonly Dictionary<string, DataFile> _open = [];

    public DataFile Main => Open(Split(mainSource).Path);

    /// <summary>Splits <c>FILE:NAME</c>, unless the colon belongs to the file's name.</summary>
    public static (string Path, string? Name) Split(string source)
    {
        int colon = source.LastIndexOf(':');
        bool namesVariable = colon > 0 && !Path.Exists(source) && source.IndexOfAny(['/', '\\'], colon) < 0;
        return namesVariable ? (source[..colon], source[(colon + 1)..]) : (source, null);
    }

    public Part FindMatrices(ProblemOptions reading)
    {
        // In a table a column headed "a" is one column of A, not A.
        if (Main.Format != DataFormat.Table || Split(mainSource).Name is not null)
        {
            return FindIn(mainSource, "A");
        }

        // One sheet may hold b and sigma beside the columns of A.
        DataArray table = Main.Variables[0];
        List<string> taken = [.. MainColumn(reading.B, "b"), .. MainColumn(reading.Sigma, "sigma")];
        taken.AddRange(MainColumn(reading.Exact, "exact"));
        if (taken.Count > 0 && Main.Find("sigma") is { } sigma)
        {
            taken.Add(sigma.Name);
        }

        return new("A", taken.Count == 0 ? table : table.ColumnRemover!(taken), Main.Format);
    }

    public Part FindValues(string? source, Part matrices)
    {
        Part? values = source is null ? FindBeside(matrices, "b") : FindIn(source, "b");
        if (values is null)
        {
            string cause = Main.Format == DataFormat.Table ? "a table gives A alone" : "there is no variable b";
            throw new DataFileException(
                Main.Path, null, $"{cause}; it holds {Main.Contents}. Give b with --b FILE[:NAME]");
        }

        return values.Array != matrices.Array
            ? values
            : throw values.Fault("it is named as both A and b; pick each with FILE:NAME");
    }

    /// <summary>The variable, field or column of this name that lies beside a part, in that part's file.</summary>
    public Part? FindWith(Part part, string role) =>
        Open(part.Array.Path).Find(Scope(part) + role) is { Count: > 0 } array ? new(role, array, part.Format) : null;

    public Part? FindOptional(string? source, Part matrices, string role, params string[] otherNames) => source switch
    {
        null => FindBeside(matrices, role),
        ProblemOptions.None => null,
        _ => FindIn(source, role, otherNames),
    };

    public void Dispose()
    {
        foreach (DataFile file in _open.Values)
        {
            file.Dispose();
        }
    }

    private Part FindIn(string source, string role, params string[] otherNames)
    {
        (string path, string? name) = Split(source);
        DataFile file = Open(path);
        DataArray array = name is not null
            ? file.Get(name)
            : otherNames.Prepend(role).Select(wanted => Named(file, wanted)).FirstOrDefault(found => found is not null)
                ?? Sole(file, role)
                ?? throw new DataFileException(
                    path, null, $"there is no variable {role}; it holds {file.Contents}. Pick one with {path}:NAME");

        // FILE:s names the struct that holds the parts.
        return new(role, IsRecord(array) ? file.Get($"{array.Name}.{role}") : array, file.Format);
    }

    /// <summary>Looks in the struct that holds A, or at the top of the file if none does.</summary>
    private Part? FindBeside(Part matrices, string role)
    {
        if (Main.Format == DataFormat.Table)
        {
            return null;
        }

        DataArray? array = Main.Find(Scope(matrices) + role) ?? (role == "b" ? Main.Find(role) : null);

        // MATLAB users write [] for "not given".
        bool isAbsent = array is null || array == matrices.Array || (array.Count == 0 && role != "b");
        return isAbsent ? null : new(role, array!, Main.Format);
    }

    /// <summary>The name of the main table's column that a source picks, if it picks one.</summary>
    private string[] MainColumn(string? source, string role) =>
        source is not null && Key(Split(source).Path) == Key(Main.Path) &&
        FindIn(source, role).Array.Name is { Length: > 0 } name
            ? [name]
            : [];

    private static string Scope(Part part) => part.Array.Name[..(part.Array.Name.LastIndexOf('.') + 1)];

    /// <summary>A variable with this name, or else the only field of a struct that has it.</summary>
    private static DataArray? Named(DataFile file, string name) => file.Find(name) ?? Only(
        file.Variables.Where(IsRecord).Select(record => file.Find($"{record.Name}.{name}")).OfType<DataArray>());

    /// <summary>The only array in a file, unless its name shows that it plays another part.</summary>
    private static DataArray? Sole(DataFile file, string role)
    {
        DataArray? sole =
            Only(file.Variables) ?? Only(file.Variables.Where(v => v.IsNumeric || v.Kind == ArrayKind.Cell));
        string[] taken =
            role is "x0" or "x_true" or "support" ? ["A", "b", "sigma"] : ["A", "b", "sigma", "x0", "x_true"];
        return taken.Contains(sole?.Name, StringComparer.OrdinalIgnoreCase) ? null : sole;
    }

    private static bool IsRecord(DataArray array) => array is { Kind: ArrayKind.Struct, Count: 1 };

    private static DataArray? Only(IEnumerable<DataArray> arrays) =>
        arrays.Take(2).ToArray() is [var only] ? only : null;

    private static string Key(string path) => Path.Exists(path) ? Path.GetFullPath(path) : path;

    private DataFile Open(string path) =>
        _open.TryGetValue(Key(path), out DataFile? file) ? file : _open[Key(path)] = DataFile.Open(path, options);
}
