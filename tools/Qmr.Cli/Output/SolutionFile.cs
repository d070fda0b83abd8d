using System.Numerics;
using Qmr.Cli.Solving;

namespace Qmr.Cli.Output;

/// <summary>Writes x as p, p×rank, p×m or p×rank×m.</summary>
internal static class SolutionFile
{
    public static void RequireFits(string? path, Problem problem)
    {
        if (path is not null && path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase) && Shape(problem).Length > 2)
        {
            throw new UsageException(
                $"{path}: x is {string.Join('×', Shape(problem))}, which a table cannot hold; use .npy, .npz or .mat.");
        }
    }

    public static void Write(string path, Problem problem, Solution solution)
    {
        DataFile.Write(path, solution.IsComplex
            ? OutputArray.Complex("x", Shape(problem), (entry, slice) => Gather((int)entry, slice, value => value))
            : OutputArray.Real("x", Shape(problem), (entry, slice) => Gather((int)entry, slice, value => value.Real)));

        void Gather<T>(int entry, Span<T> slice, Func<Complex, T> convert)
        {
            for (int at = 0; at < slice.Length; at++)
            {
                (int column, int index) = Math.DivRem(at, problem.BatchSize);
                slice[at] = convert(solution.Entry(index, (column * problem.Measurements.Dimension) + entry));
            }
        }
    }

    private static long[] Shape(Problem problem) =>
        [problem.Measurements.Dimension, .. new long[] { problem.Rank, problem.BatchSize }.Where(length => length > 1)];
}
