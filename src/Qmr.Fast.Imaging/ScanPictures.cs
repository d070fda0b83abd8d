using System.Numerics;
using Sdcb.SimdCodecs.Png;

namespace Qmr.Fast.Imaging;

/// <summary>
/// A scan's object in 16-bit grey. Its contrast is often faint and its rim is noise, so the greys span the values of
/// the
/// pixels that were well lit, and those that were hardly lit are black.
/// </summary>
internal static class ScanPictures
{
    // Shares of the most light.
    private const float WellLit = 0.2f, HardlyLit = 0.02f;

    // This share of the well-lit pixels lies beyond each end of the greys.
    private const double Clipped = 0.002;

    public static (byte[] Png, double Black, double White) Draw(
        Reconstruction result, int width, Func<Complex, double> measure)
    {
        double[] values = Array.ConvertAll(result.Image.ToArray(), value => measure(value));
        float[] light = result.Illumination.ToArray();
        double[] sorted = [.. values.Where((_, k) => light[k] >= WellLit).DefaultIfEmpty().Order()];
        int margin = (int)(Clipped * sorted.Length);
        (double black, double white) = (sorted[margin], sorted[^(margin + 1)]);
        ushort[] grey = new ushort[values.Length];
        for (int k = 0; k < grey.Length; k++)
        {
            double share = white > black ? Math.Clamp((values[k] - black) / (white - black), 0, 1) : 0.5;
            grey[k] = light[k] >= HardlyLit ? (ushort)Math.Round(share * ushort.MaxValue) : (ushort)0;
        }

        return (PngWriter.EncodeGray16(grey, width, grey.Length / width), black, white);
    }
}
