using Qmr.Benchmarks.Measuring;

namespace Qmr.Benchmarks.Publishing;

/// <summary>What a command has measured so far, by case or section, so that a filtered run replaces only its part.</summary>
internal sealed record StoredResults<T>(string Machine, string? Versions, SortedDictionary<string, T> Parts);

internal static class StoredResults
{
    /// <summary>Results from another machine are dropped: one table must not mix two.</summary>
    public static StoredResults<T> Read<T>(string path) =>
        JsonFile.Read<StoredResults<T>>(path) is { } stored && stored.Machine == Machine.Description
            ? stored
            : new(Machine.Description, null, []);

    public static string PathOf(Settings settings, string command) =>
        Path.Combine(settings.Destination, "bench", "results", command + ".json");
}
