using System.Globalization;
using System.Numerics;
using System.Text;
using Qmr.Cli.Charts;

namespace Qmr.Cli.Tomography;

/// <summary>
/// A part of ρ as a grid of coloured cells. Both parts share one scale, so that they can be compared.
/// </summary>
internal sealed class DensityPicture(ReadOnlyMemory<Complex> density, int dimension)
{
    private const int MostCells = 64;
    private const int MostLabels = 16;
    private const int MostNumbered = 8;

    // In pixels: the grid, and the margins for the title, the labels and the scale.
    private const double Side = 352;
    private const double Left = 72;
    private const double Top = 32;
    private const double Bottom = 68;

    // The ends of the colour scale, which people with any common colour blindness tell apart.
    private static readonly Vector3 Positive = new(0xb2, 0x3a, 0x00);
    private static readonly Vector3 Negative = new(0x00, 0x5a, 0x9c);

    private readonly int _block = ((dimension - 1) / MostCells) + 1;
    private readonly double _largest = Enumerable.Range(0, dimension).Max(k => density.Span[k * (dimension + 1)].Real);

    public string Caption => "Rows are kets and columns are bras. Colour follows the square root of an entry, so that "
        + "small ones show."
        + (_block > 1 ? $" Each cell stands for {_block}×{_block} entries, and shows the one farthest from zero." : "");

    public string Draw(string title, Func<Complex, double> part)
    {
        int cells = ((dimension - 1) / _block) + 1;
        double step = Side / cells;
        title = HtmlPage.Escape(title);
        var svg = new StringBuilder();
        void Add(FormattableString element) => svg.Append(element.ToString(CultureInfo.InvariantCulture)).Append('\n');
        void Text(double x, double y, string anchor, string text, string more = "") =>
            Add(
                $"<text x=\"{x:F1}\" y=\"{y:F1}\" dy=\".35em\" text-anchor=\"{anchor}\"{more}>{text}</text>");
        void Cell(double x, double y, double w, double h, double value) =>
            Add(
                $"<rect x=\"{x:F2}\" y=\"{y:F2}\" width=\"{w:F2}\" height=\"{h:F2}\" fill=\"{Colour(value)}\"/>");

        Add(
            $"<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"{title}\" width=\"480\"");
        Add($" viewBox=\"0 0 480 {Top + Side + Bottom}\" font-size=\"11\" shape-rendering=\"crispEdges\">");
        Text(Left + (Side / 2), Top / 2, "middle", title, " font-size=\"15\" font-weight=\"bold\"");
        for (int row = 0; row < cells; row++)
        {
            for (int column = 0; column < cells; column++)
            {
                (double value, double x, double y) =
                    (Farthest(row, column, part), Left + (column * step), Top + (row * step));
                Cell(x, y, step, step, value);
                if (cells <= MostNumbered)
                {
                    string ink = Math.Abs(value) > _largest / 2 ? " fill=\"#fff\"" : "";
                    Text(x + (step / 2), y + (step / 2), "middle", Number(value), ink);
                }
            }
        }

        for (int k = 0; k < cells; k += ((cells - 1) / MostLabels) + 1)
        {
            (double along, string label) = ((k + 0.5) * step, Label(k * _block));
            Text(Left - 5, Top + along, "end", label);
            FormattableString turn = $" transform=\"rotate(-90 {Left + along:F1} {Top + Side + 5})\"";
            Text(Left + along, Top + Side + 5, "end", label, turn.ToString(CultureInfo.InvariantCulture));
        }

        const int Shades = 44;
        for (int k = 0; k < Shades; k++)
        {
            Cell(Left + Side + 8, Top + (k * Side / Shades), 10, Side / Shades,
                _largest * (1 - ((2.0 * k + 1) / Shades)));
        }

        for (int k = 0; k <= 2; k++)
        {
            Text(Left + Side + 21, Top + (k * Side / 2), "start", Number(_largest * (1 - k)));
        }

        Add($"<rect x=\"{Left}\" y=\"{Top}\" width=\"{Side}\" height=\"{Side}\" fill=\"none\" stroke=\"#999\"/></svg>");
        return svg.ToString();
    }

    private static string Number(double value) =>
        (Math.Round(value, 3) + 0).ToString("0.000", CultureInfo.InvariantCulture);

    private string Label(int index) => int.IsPow2(dimension)
        ? Convert.ToString(index, 2).PadLeft(int.Log2(dimension), '0')
        : index.ToString(CultureInfo.InvariantCulture);

    private double Farthest(int row, int column, Func<Complex, double> part)
    {
        double farthest = 0;
        for (int i = row * _block; i < Math.Min((row + 1) * _block, dimension); i++)
        {
            for (int j = column * _block; j < Math.Min((column + 1) * _block, dimension); j++)
            {
                farthest = double.MaxMagnitude(farthest, part(density.Span[(i * dimension) + j]));
            }
        }

        return farthest;
    }

    private string Colour(double value)
    {
        float depth = (float)Math.Sqrt(Math.Min(Math.Abs(value) / _largest, 1));
        Vector3 colour = Vector3.Lerp(new(255), value > 0 ? Positive : Negative, depth);
        return $"#{(int)colour.X:x2}{(int)colour.Y:x2}{(int)colour.Z:x2}";
    }
}
