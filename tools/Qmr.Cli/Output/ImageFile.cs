using System.Numerics;
using Qmr.Cli.Solving;
using Qmr.Fast.Imaging;
using Qmr.Fast.IO.Writing;

namespace Qmr.Cli.Output;

/// <summary>Writes the magnitude of a recovered image as a PNG.</summary>
internal static class ImageFile
{
    public const string Extension = ".png";

    public static bool IsNamed(string? path) => path?.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) ?? false;

    public static void RequireFits(string path, Problem problem)
    {
        if (problem.ImageSize is null)
        {
            throw new UsageException($"--out {path}: only --kind masks gives an image; use .npy, .npz, .mat or .csv.");
        }

        if (problem.Rank > 1 || problem.BatchSize > 1)
        {
            throw new UsageException(
                $"--out {path}: x is several images, and a PNG holds one; use .npy, .npz or .mat.");
        }
    }

    public static void Write(string path, Problem problem, Solution solution)
    {
        (int height, int width) = problem.ImageSize!.Value;
        byte[] png = Pictures.Magnitude(Image(problem, solution, index: 0, column: 0), height, width);
        AtomicFile.Write(path, stream => stream.Write(png));
    }

    /// <summary>One column of one problem's x.</summary>
    public static ReadOnlySpan<Complex> Image(Problem problem, Solution solution, int index, int column)
    {
        int pixels = problem.Measurements.Dimension;
        return solution.IsComplex
            ? solution.Complexes(index).Slice(column * pixels, pixels)
            : Enumerable.Range(column * pixels, pixels).Select(entry => solution.Entry(index, entry)).ToArray();
    }
}
