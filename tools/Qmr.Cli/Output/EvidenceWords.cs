using Qmr.Fast;

namespace Qmr.Cli.Output;

/// <summary>Why x is taken for the best fit, for people.</summary>
internal static class EvidenceWords
{
    /// <summary>A row of the summary, or none.</summary>
    public static string[][] Rows(Evidence evidence) => evidence switch
    {
        Evidence.ExactFit => [["evidence", "the fit is exact"]],
        Evidence.Certificate => [["evidence", "no x of any rank fits better"]],
        Evidence.ChiSquare => [["evidence", "chi-square is in range"]],
        Evidence.NoiseLike => [["evidence", "the residual looks like noise"]],
        Evidence.Repeated => [["evidence", "unrelated starts found the same minimum"]],
        _ => [],
    };
}
