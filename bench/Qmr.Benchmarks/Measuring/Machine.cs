using System.Runtime.InteropServices;
using Qmr.Fast.Simd;

namespace Qmr.Benchmarks.Measuring;

internal static class Machine
{
    /// <summary>With the family and model, since virtual machines give many generations one name.</summary>
    public static string Cpu { get; } = CpuInfo("model name") is { } name
        ? $"{name} (family {CpuInfo("cpu family")}, model {CpuInfo("model")})"
        : Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER")
            ?? $"{RuntimeInformation.ProcessArchitecture} {CpuInfo("CPU part")}".Trim();

    /// <summary>What must be the same for two runs' ratios to be comparable.</summary>
    public static string Key => $"{Cpu}, {VectorWidth.Bits}-bit vectors";

    public static string Description =>
        $"{Key}, {Environment.ProcessorCount} cores; {RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}";

    private static string? CpuInfo(string field) => !File.Exists("/proc/cpuinfo")
        ? null
        : File.ReadLines("/proc/cpuinfo")
            .Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries))
            .FirstOrDefault(parts => parts[0] == field)?[1];
}
