using System.Globalization;

namespace Qmr.Fast.IO.Writing;

/// <summary>
/// Writes a vector as a column and a matrix as rows, with the shortest digits that read back exactly. Complex columns
/// become pairs under the header re,im.
/// </summary>
internal static class CsvWriter
{
    public static void Write(Stream stream, OutputArray array)
    {
        using var writer = new StreamWriter(stream, leaveOpen: true);
        int width = array.SliceParts;
        if (array.IsComplex)
        {
            IEnumerable<string> pairs =
                Enumerable.Range(1, width / 2).Select(k => width == 2 ? "re,im" : $"re{k},im{k}");
            writer.Write(string.Join(',', pairs) + "\n");
        }

        array.ForEachBlock(1 << 20, (_, block) =>
        {
            for (int i = 0; i < block.Length; i++)
            {
                writer.Write(Format(block[i], width));
                writer.Write((i + 1) % width == 0 ? '\n' : ',');
            }
        });
    }

    private static string Format(double value, int width)
    {
        string text = double.IsInfinity(value)
            ? (value > 0 ? "Inf" : "-Inf")
            : value.ToString(CultureInfo.InvariantCulture);

        // 1,234 could be one number; 1.0,234.0 cannot.
        return width > 1 && double.IsInteger(value) && !text.Contains('E') ? text + ".0" : text;
    }
}
