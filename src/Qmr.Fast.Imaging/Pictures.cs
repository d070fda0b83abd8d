using System.Numerics;
using Sdcb.SimdCodecs.Png;

namespace Qmr.Fast.Imaging;

/// <summary>Images to and from PNG.</summary>
internal static class Pictures
{
    /// <summary>|x| in 16-bit grey, from black at zero to white at the largest.</summary>
    public static byte[] Magnitude(ReadOnlySpan<Complex> image, int height, int width)
    {
        double largest = LargestMagnitude(image);
        ushort[] grey = new ushort[image.Length];
        for (int k = 0; k < grey.Length; k++)
        {
            grey[k] = (ushort)Math.Round(Share(image[k], largest) * ushort.MaxValue);
        }

        return PngWriter.EncodeGray16(grey, width, height);
    }

    /// <summary>The phase as a hue: red at 0, green at 2π/3, blue at −2π/3, and black where x is all but zero.</summary>
    public static byte[] Phase(ReadOnlySpan<Complex> image, int height, int width)
    {
        double largest = LargestMagnitude(image);
        byte[] colours = new byte[3 * image.Length];
        for (int k = 0; k < image.Length; k++)
        {
            for (int channel = 0; channel < 3 && Share(image[k], largest) > 1e-6; channel++)
            {
                double cosine = Math.Cos(image[k].Phase - (channel * Math.Tau / 3));
                colours[(3 * k) + channel] = (byte)Math.Round(127.5 * (1 + cosine));
            }
        }

        return PngWriter.EncodeRgb8(colours, width, height);
    }

    /// <summary>The brightness of each pixel, from 0 to 1: the Rec. 601 luma of colours, over a black background.</summary>
    /// <exception cref="InvalidDataException">The bytes are not a whole PNG.</exception>
    public static (double[] Brightness, int Height, int Width) Read(ReadOnlySpan<byte> png)
    {
        using var image = PngImageDecoder.Decode(png);
        ReadOnlySpan<ushort> rgba = image.ToRgba16();
        double[] brightness = new double[rgba.Length / 4];
        for (int k = 0; k < brightness.Length; k++)
        {
            ReadOnlySpan<ushort> pixel = rgba.Slice(4 * k, 4);
            double luma = ((299 * pixel[0]) + (587 * pixel[1]) + (114 * pixel[2])) / (1000.0 * ushort.MaxValue);
            brightness[k] = luma * ((double)pixel[3] / ushort.MaxValue);
        }

        return (brightness, image.Height, image.Width);
    }

    private static double Share(Complex value, double largest) =>
        Complex.IsFinite(value) && largest > 0 ? value.Magnitude / largest : 0;

    private static double LargestMagnitude(ReadOnlySpan<Complex> image)
    {
        double largest = 0;
        foreach (Complex value in image)
        {
            largest = Complex.IsFinite(value) ? Math.Max(largest, value.Magnitude) : largest;
        }

        return largest;
    }
}
