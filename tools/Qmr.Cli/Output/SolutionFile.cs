using System.Numerics;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Output;

/// <summary>Writes x as p, p×rank, p×m or p×rank×m; an image has h×w in place of p.</summary>
internal static class SolutionFile
{
    public static void RequireFits(string? path, Problem problem)
    {
        if (ImageFile.IsNamed(path))
        {
            ImageFile.RequireFits(path!, problem);
        }

        if (path is not null && path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase) && Shape(problem).Length > 2)
        {
            throw new UsageException(
                $"{path}: x is {string.Join('×', Shape(problem))}, which a table cannot hold; use .npy, .npz or .mat.");
        }
    }

    public static void Write(string path, Problem problem, Solution solution)
    {
        if (ImageFile.IsNamed(path))
        {
            ImageFile.Write(path, problem, solution);
            return;
        }

        DataFile.Write(path, solution.IsComplex
            ? OutputArray.Complex("x", Shape(problem), (row, slice) => Gather((int)row, slice, value => value))
            : OutputArray.Real("x", Shape(problem), (row, slice) => Gather((int)row, slice, value => value.Real)));

        void Gather<T>(int row, Span<T> slice, Func<Complex, T> convert)
        {
            int each = problem.Rank * problem.BatchSize;
            for (int at = 0; at < slice.Length; at++)
            {
                int entry = ((row * slice.Length) + at) / each;
                (int column, int index) = Math.DivRem(at % each, problem.BatchSize);
                slice[at] = convert(solution.Entry(index, (column * problem.Measurements.Dimension) + entry));
            }
        }
    }

    private static long[] Shape(Problem problem) =>
    [
        .. problem.ImageSize is (int height, int width)
            ? [height, width]
            : new long[] { problem.Measurements.Dimension },
        .. new long[] { problem.Rank, problem.BatchSize }.Where(length => length > 1),
    ];
}
