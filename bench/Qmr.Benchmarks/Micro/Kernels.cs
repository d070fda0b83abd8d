using System.Diagnostics.CodeAnalysis;
using BenchmarkDotNet.Attributes;
using Qmr.Benchmarks.Workloads;

namespace Qmr.Benchmarks.Micro;

/// <summary>Every workload of the catalogue beside its limit.</summary>
[SuppressMessage("Design", "CA1001", Justification = "BenchmarkDotNet calls Cleanup.")]
public class Kernels
{
    private Catalogue _catalogue = null!;
    private Workload _workload = null!;

    public static IEnumerable<string> Names => Chosen.Select(Catalogue.Names, name => name);

    [ParamsSource(nameof(Names))]
    public string Name { get; set; } = "";

    /// <summary>Set in the host alone: a benchmark's own process is told its name, and runs at full size.</summary>
    internal static Settings Chosen { get; set; } = new([], Quick: false);

    [GlobalSetup]
    public void Setup()
    {
        _catalogue = new Catalogue(Chosen);
        _workload = _catalogue.Create(Name);
    }

    [Benchmark(Baseline = true)]
    public void Limit() => _workload.Limit();

    [Benchmark]
    public void Run() => _workload.Run();

    [GlobalCleanup]
    public void Cleanup()
    {
        _workload.Dispose();
        _catalogue.Dispose();
    }
}
