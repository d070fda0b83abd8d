namespace Qmr.Fast.IO.Problems;

/// <summary>Collects what a person should know about how a problem was read.</summary>
internal sealed class Remarks
{
    public List<string> Notes { get; } = [];

    public List<ProblemWarning> Warnings { get; } = [];

    public void Note(string note) => Notes.Add(note);

    /// <summary>Says where a part came from and what it was taken for, with whatever its reader assumed.</summary>
    public void Note(Part part, string reading)
    {
        Notes.Add($"{part.Role}: {part.Source}, {part.ShapeText}{(reading.Length == 0 ? "" : ", ")}{reading}");
        Notes.AddRange(part.Array.Notes.Select(note => $"{part.Role}: {note}"));
        foreach (string doubt in part.Array.Doubts)
        {
            Warn("ambiguous-table", $"{part.Source}: {doubt}.");
        }
    }

    public void Warn(string code, string message, int? problem = null) =>
        Warnings.Add(new(code, message) { ProblemIndex = problem });
}
