using Qmr.Fast.IO;

namespace Qmr.Fast.Grids.Reading.Matpower;

/// <summary>The fields of a MATPOWER case that describe the network, from a script or a saved struct.</summary>
internal sealed record CaseData(string Path, IReadOnlyDictionary<string, Matrix> Fields)
{
    public static readonly string[] Read = ["baseMVA", "bus", "gen", "branch", "dcline"];

    // Names, costs, the limits of an optimal power flow, and the results of a run.
    private static readonly string[] Harmless =
    [
        "version", "areas", "gencost", "dclinecost", "bus_name", "gen_name", "branch_name", "gentype", "genfuel",
        "name",
        "reserves", "if", "softlims", "userfcn", "user_constraints", "A", "l", "u", "N", "Cw", "H", "fparm", "z0", "zl",
        "zu",
        "order", "internal", "et", "success", "iterations", "f", "x", "om", "mu", "var", "lin", "nle", "nli", "qdc",
        "nlc",
        "cost", "raw",
    ];

    /// <summary>Whether a field is known to have no bearing on the network.</summary>
    public static bool Ignores(string field) => Harmless.Contains(field);

    public static string Unknown(string field) => $"the field {field} is not understood, and may change the network";

    /// <summary>A fault in a row, counted from 0, of one of the tables.</summary>
    public DataFileException Fault(string table, int row, string cause) =>
        Fields[table].Lines is { Length: > 0 } lines
            ? new(Path, $"line {lines[row]}", cause)
            : new(Path, $"row {row + 1} of {table}", cause);
}
