using Qmr.Fast.Imaging;

namespace Qmr.Cli.Solving;

/// <summary>
/// Pixels that no mask lights keep whatever the start gave them, which would pass for part of the image.
/// </summary>
internal static class UnlitPixels
{
    public static void Clear(Problem problem, Solution solution)
    {
        if (problem.ImageSize is null || problem.HasLinearTerms)
        {
            return;
        }

        (int pixels, int parts) = (problem.Measurements.Dimension, solution.IsComplex ? 2 : 1);
        int[] unlit = [.. Enumerable.Range(0, pixels).Where(k => !CodedDiffraction.IsLit(problem.Measurements, k))];
        foreach (int index in Enumerable.Range(0, problem.BatchSize).Where(problem.CanBeSolved))
        {
            for (int first = 0; first < solution.Length; first += pixels)
            {
                foreach (int pixel in unlit)
                {
                    solution.Reals(index).Slice((first + pixel) * parts, parts).Clear();
                }
            }
        }
    }
}
