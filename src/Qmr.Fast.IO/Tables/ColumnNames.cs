using System.Text.RegularExpressions;

namespace Qmr.Fast.IO.Tables;

/// <summary>What the names in a header say about their columns.</summary>
internal static partial class ColumnNames
{
    /// <summary>
    /// Columns whose names differ only in re and im, as in re,im or x_real,x_imag, with the name they share.
    /// </summary>
    public static List<(int Real, int Imaginary, string Name)> ComplexPairs(string[] names)
    {
        var imaginary = new Dictionary<string, Queue<int>>(StringComparer.OrdinalIgnoreCase);
        foreach ((int column, string stem) in Stems(names, ImaginaryPart()))
        {
            imaginary.TryAdd(stem, []);
            imaginary[stem].Enqueue(column);
        }

        var pairs = new List<(int, int, string)>();
        foreach ((int column, string stem) in Stems(names, RealPart()))
        {
            if (imaginary.TryGetValue(stem, out Queue<int>? partners) && partners.TryDequeue(out int partner))
            {
                pairs.Add((column, partner, stem.Trim(' ', '_', '.', '-', '(', ')')));
            }
        }

        return pairs;
    }

    /// <summary>The name that pandas gives an index that has none.</summary>
    public static bool IsUnnamedIndex(string name) => name is "" or "Unnamed: 0";

    [GeneratedRegex(@"^(index|idx|id|[ijkn#]|n[or]\.?|row|sample|measurement)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    public static partial Regex CounterName();

    [GeneratedRegex(@"^(sigma|σ|s\.?d\.?|std(_?dev|_?err)?|err(or)?|unc(ertainty)?)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    public static partial Regex DeviationName();

    private static IEnumerable<(int Column, string Stem)> Stems(string[] names, Regex part) =>
        names.Index().Where(name => part.IsMatch(name.Item))
            .Select(name => (name.Index, part.Replace(name.Item, "", 1)));

    [GeneratedRegex(@"(?<!\p{L})(?i:re|real)(?!\p{L})|(?<=\p{Ll})(Re|Real)$", RegexOptions.CultureInvariant)]
    private static partial Regex RealPart();

    [GeneratedRegex(@"(?<!\p{L})(?i:im|imag|imaginary)(?!\p{L})|(?<=\p{Ll})(Im|Imag)$", RegexOptions.CultureInvariant)]
    private static partial Regex ImaginaryPart();
}
