using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;

namespace Qmr.Benchmarks.Micro;

/// <summary>A workload's speed as a share of its limit's, under the same runtime.</summary>
internal sealed class ShareColumn : IColumn
{
    public string Id => nameof(ShareColumn);

    public string ColumnName => "Share of limit";

    public string Legend =>
        "Median time of a plain read of the same bytes, or of the useful FMAs at peak, over the workload's";

    public bool AlwaysShow => true;

    public ColumnCategory Category => ColumnCategory.Custom;

    public int PriorityInCategory => 0;

    public bool IsNumeric => true;

    public UnitType UnitType => UnitType.Dimensionless;

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase)
    {
        BenchmarkCase? limit = summary.BenchmarksCases.FirstOrDefault(other => other.Descriptor.Baseline
            && other.Job.Id == benchmarkCase.Job.Id
            && other.Parameters.ValueInfo == benchmarkCase.Parameters.ValueInfo);
        return limit is null || limit == benchmarkCase
            ? ""
            : $"{summary[limit]?.ResultStatistics?.Median / summary[benchmarkCase]?.ResultStatistics?.Median:0.0%}";
    }

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase, SummaryStyle style) =>
        GetValue(summary, benchmarkCase);

    public bool IsAvailable(Summary summary) => true;

    public bool IsDefault(Summary summary, BenchmarkCase benchmarkCase) => false;
}
