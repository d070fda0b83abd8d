using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Environments;
using BenchmarkDotNet.Exporters;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using BenchmarkDotNet.Toolchains.NativeAot;
using Perfolizer.Horology;

namespace Qmr.Benchmarks.Micro;

/// <summary>Runs <see cref="Kernels"/> under BenchmarkDotNet.</summary>
internal static class KernelsCommand
{
    public static int Run(Settings settings, string[] runtimes)
    {
        Kernels.Chosen = settings;
        int expected = 2 * Kernels.Names.Count() * (settings.Quick ? 1 : runtimes.Length);

        // BenchmarkDotNet looks for this project from the current folder.
        Environment.CurrentDirectory = Settings.Repository;
        ManualConfig config = ManualConfig.CreateEmpty()
            .AddJob(settings.Quick ? [Job.Dry.WithToolchain(InProcessEmitToolchain.Instance)] : [.. runtimes.Select(
                JobFor)])
            .AddDiagnoser(MemoryDiagnoser.Default)
            .AddColumnProvider(DefaultColumnProviders.Instance)
            .AddColumn(new ShareColumn())
            .HideColumns("Toolchain", "Runtime", "RatioSD", "Alloc Ratio")
            .AddLogger(ConsoleLogger.Default)
            .AddExporter(MarkdownExporter.GitHub)
            .WithSummaryStyle(SummaryStyle.Default.WithMaxParameterColumnWidth(40))
            .WithArtifactsPath(
                Path.Combine(Settings.Repository, "artifacts", "bench", settings.Quick ? "dry" : "kernels"))
            .WithBuildTimeout(TimeSpan.FromMinutes(10));
        Summary summary = BenchmarkRunner.Run<Kernels>(config);
        return summary.Reports.Count(report => report.Success && report.ResultStatistics is not null) == expected ? 0 : 1;
    }

    // Ten warm-up iterations outlast tiered compilation.
    private static Job JobFor(string runtime)
    {
        Job job = Job.Default.WithIterationTime(TimeInterval.FromMilliseconds(100))
            .WithIterationCount(7).WithEvaluateOverhead(false);
        return runtime == "jit"
            ? job.WithWarmupCount(10).WithId("JIT")
            : job.WithWarmupCount(1)
                .WithRuntime(NativeAotRuntime.Net10_0)
                .WithToolchain(NativeAotToolchain.CreateBuilder()
                    .UseNuGet()
                    .IlcInstructionSet("native")
                    .IlcOptimizationPreference("Speed")
                    .TargetFrameworkMoniker("net10.0")
                    .ToToolchain())
                .WithId("Native AOT");
    }
}
