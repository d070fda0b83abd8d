using Qmr.Cli.Output;
using Qmr.Fast.Imaging;

namespace Qmr.Cli.Solving;

/// <summary>What is wrong with the patterns of a problem with masks, frame by frame.</summary>
internal static class FrameWarnings
{
    public static IEnumerable<ProblemWarning> Of(Problem problem, Solution solution, ProblemOptions reading) =>
        problem.ImageSize is null || problem.HasLinearTerms
            ? []
            : Enumerable.Range(0, problem.BatchSize).Where(problem.CanBeSolved).SelectMany(
                index => Find(problem, solution, index, reading.Centred)
                    .Select(warning => problem.BatchSize > 1 ? warning with { ProblemIndex = index } : warning));

    private static IEnumerable<ProblemWarning> Find(Problem problem, Solution solution, int index, bool isCentred)
    {
        (int height, int width) = problem.ImageSize!.Value;
        int pixels = height * width;
        double[] b = problem.GetB(index).ToArray(), deviations = problem.GetStandardDeviations(index).ToArray();
        double[] model = Model(problem, solution, index), sum = new double[pixels], misfits =
            new double[b.Length / pixels];
        List<int> empty = [], saturated = [];
        for (int frame = 0; frame < misfits.Length; frame++)
        {
            (double squares, double total, List<double> counts) = (0, 0, new List<double>(pixels));
            for (int pixel = 0, k = frame * pixels; pixel < pixels; pixel++, k++)
            {
                if (deviations.Length == 0 || double.IsFinite(deviations[k]))
                {
                    double count = Math.Max(b[k], 0), gap = Math.Sqrt(model[k]) - Math.Sqrt(count);
                    (squares, total, sum[pixel]) = (squares + (gap * gap), total + count, sum[pixel] + count);
                    counts.Add(count);
                }
            }

            misfits[frame] = Math.Sqrt(squares / total);
            (counts.Count > 0 && total == 0 ? empty : Frames.IsSaturated([.. counts]) ? saturated : null)?.Add(frame);
        }

        // Centred patterns read as they are fit just as well, with a phase ramp on x.
        if (Frames.LooksCentred(sum, height, width))
        {
            yield return new("looks-centred", Frames.DescribeCentring(isCentred));
        }

        int[] inconsistent = [.. Frames.Inconsistent(misfits).Except(saturated)];
        if (sum.Any(count => count > 0) && Frames.Describe(
            ("empty", [.. empty]), ("saturated", [.. saturated]),
                ("inconsistent with the rest", inconsistent)) is { } bad)
        {
            yield return new("bad-frames", bad);
        }
    }

    private static double[] Model(Problem problem, Solution solution, int index)
    {
        double[] model = new double[problem.Measurements.Count], mode = new double[model.Length];
        if (solution.Results[index].Status == SolveStatus.NumericalFailure)
        {
            Array.Fill(model, double.NaN);
            return model;
        }

        for (int column = 0; column < problem.Rank; column++)
        {
            CodedDiffraction.Measure(problem.Measurements, ImageFile.Image(problem, solution, index, column), mode);
            for (int k = 0; k < model.Length; k++)
            {
                model[k] += mode[k];
            }
        }

        return model;
    }
}
