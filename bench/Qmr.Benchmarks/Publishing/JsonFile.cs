using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using Qmr.Benchmarks.Measuring;

namespace Qmr.Benchmarks.Publishing;

internal static class JsonFile
{
    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        IgnoreReadOnlyProperties = true,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>Null if there is no such file.</summary>
    public static T? Read<T>(string path)
        where T : class
    {
        try
        {
            return File.Exists(path) ? JsonSerializer.Deserialize<T>(File.ReadAllText(path), Options) : null;
        }
        catch (JsonException e)
        {
            throw new BenchmarkException($"{path}: {e.Message}");
        }
    }

    public static void Write<T>(string path, T value) =>
        Page.WriteText(path, JsonSerializer.Serialize(value, Options) + "\n");
}
