using Qmr.Cli.Solving;

namespace Qmr.Cli.Output;

/// <summary>Writes the covariance of x, or of [Re x; Im x], as d×d or, for a batch, d×d×m.</summary>
internal static class CovarianceFile
{
    public static void RequireFits(string? path, Problem problem)
    {
        if (path is not null && problem.Rank > 1)
        {
            throw new UsageException("--covariance needs rank 1; above it the entries of x are not determined.");
        }

        if (path is not null && problem.BatchSize > 1 && path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase))
        {
            throw new UsageException(
                $"{path}: a table cannot hold the covariances of a batch; use .npy, .npz or .mat.");
        }
    }

    /// <summary>A problem without a covariance gets NaN. If none has one, nothing is written.</summary>
    /// <returns>Whether the file was written.</returns>
    public static bool TryWrite(string path, Summary summary)
    {
        ReadOnlyMemory<double>[] matrices =
            [.. summary.Assessments.Select(found => found.Diagnosis?.Covariance ?? default)];
        if (Array.TrueForAll(matrices, matrix => matrix.IsEmpty))
        {
            return false;
        }

        int order = summary.Solution.Reals(0).Length;
        long[] shape = matrices.Length > 1 ? [order, order, matrices.Length] : [order, order];
        DataFile.Write(path, OutputArray.Real("covariance", shape, (row, slice) =>
        {
            for (int at = 0; at < slice.Length; at++)
            {
                (int column, int index) = Math.DivRem(at, matrices.Length);
                slice[at] = matrices[index].IsEmpty ? double.NaN : matrices[index].Span[((int)row * order) + column];
            }
        }));
        return true;
    }
}
