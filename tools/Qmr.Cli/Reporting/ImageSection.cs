using System.Numerics;
using Qmr.Cli.Charts;
using Qmr.Cli.Output;
using Qmr.Cli.Printing;
using Qmr.Cli.Solving;
using Qmr.Fast.Imaging;

namespace Qmr.Cli.Reporting;

/// <summary>A recovered image, as pictures of its magnitude and phase.</summary>
internal static class ImageSection
{
    private const int MostColumns = 4;
    private const int ShownSide = 470;

    public static void Add(HtmlPage page, Summary summary, int index)
    {
        (int height, int width) = summary.Problem.ImageSize!.Value;
        int rank = summary.Problem.Rank;
        page.Paragraph($"x is {height}×{width} pixels."
            + (summary.IsPhaseKnown || summary.Options.Nonnegative ? ""
                : $" No data can fix its overall {(summary.Solution.IsComplex ? "phase" : "sign")}.")
            + (rank > 1 ? $" Any rotation of its {rank} columns fits equally well; at most {MostColumns} are shown." : ""));
        for (int column = 0; column < Math.Min(rank, MostColumns); column++)
        {
            Complex[] image = ImageFile.Image(summary.Problem, summary.Solution, index, column).ToArray();
            string magnitude = $"Magnitude, from black at 0 to white at {Words.Brief(image.Max(Complex.Abs))}";
            string phase = "Phase: red at 0, green at 2π/3, cyan at π, blue at −2π/3";
            AddPictures(
                page, (height, width),
                (Pictures.Magnitude(image, height, width), magnitude), (Pictures.Phase(image, height, width), phase));
        }
    }

    /// <summary>Pictures of one size, side by side.</summary>
    public static void AddPictures(HtmlPage page, (int, int) size, params (byte[] Png, string Caption)[] pictures)
    {
        (int height, int width) = size;
        page.Markup("<div style=\"display:flex;flex-wrap:wrap;gap:16px\">"
            + string.Concat(pictures.Select(picture => Figure(picture.Png, picture.Caption))) + "</div>");

        string Figure(byte[] png, string caption)
        {
            double scale = (double)ShownSide / Math.Max(height, width);
            return $"<figure style=\"margin:0\"><img alt=\"{HtmlPage.Escape(caption)}\" "
                + $"width=\"{(int)Math.Max(scale * width, 16)}\" height=\"{(int)Math.Max(scale * height, 16)}\" "
                + (scale > 1 ? "style=\"image-rendering:pixelated\" " : "")
                + $"src=\"data:image/png;base64,{Convert.ToBase64String(png)}\">"
                + $"<figcaption>{HtmlPage.Escape(caption)}</figcaption></figure>";
        }
    }
}
