using System.Text;
using System.Text.Json;
using Qmr.Fast.IO;

namespace Qmr.Fast.Grids.Reading.Pgm;

/// <summary>
/// Reads PowerGridModel's JSON, whose rows are objects or, in the compact form, lists under "attributes".
/// </summary>
internal sealed class PgmDataset(string path, byte[] bytes)
{
    private static readonly JsonReaderOptions Options =
        new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true };

    private readonly Dictionary<string, List<string>> _attributes = [];
    private readonly Dictionary<string, string> _names = [];
    private readonly List<Component> _components = [];
    private int _counted;
    private int _line = 1;

    public static List<Component> Parse(string path, string text)
    {
        var dataset = new PgmDataset(path, Encoding.UTF8.GetBytes(text));
        try
        {
            dataset.ReadRoot();
            return dataset._components;
        }
        catch (JsonException error)
        {
            string cause = error.Message.Split(" LineNumber:")[0].TrimEnd('.');
            throw new DataFileException(path, $"line {error.LineNumber + 1}", $"it is not valid JSON: {cause}", error);
        }
        catch (InvalidOperationException error)
        {
            throw new DataFileException(path, null, "it holds a name that is not valid Unicode", error);
        }
    }

    private static double[]? ReadValue(ref Utf8JsonReader json)
    {
        if (json.TokenType != JsonTokenType.StartArray)
        {
            return ReadNumber(ref json) is { } number ? [number] : null;
        }

        List<double?> phases = [];
        while (json.Read() && json.TokenType != JsonTokenType.EndArray)
        {
            phases.Add(ReadNumber(ref json));
        }

        return phases.Contains(null) ? null : [.. phases.Select(phase => phase.GetValueOrDefault())];
    }

    private static double? ReadNumber(ref Utf8JsonReader json)
    {
        double? number = json.TokenType switch
        {
            JsonTokenType.Number => json.GetDouble(),
            JsonTokenType.Null => double.NaN,
            JsonTokenType.True or JsonTokenType.False => json.GetBoolean() ? 1 : 0,
            JsonTokenType.String when json.ValueTextEquals("inf"u8) || json.ValueTextEquals("+inf"u8) =>
                double.PositiveInfinity,
            JsonTokenType.String when json.ValueTextEquals("-inf"u8) => double.NegativeInfinity,
            _ => null,
        };
        json.Skip();
        return number;
    }

    // The keys may come in any order, so the data are read last. The oldest files are the data alone.
    private void ReadRoot()
    {
        var json = new Utf8JsonReader(bytes, Options);
        json.Read();
        Utf8JsonReader data = json;
        while (NextProperty(ref json) is { } key)
        {
            if (key == "attributes")
            {
                ReadAttributes(ref json);
            }
            else if (key == "data")
            {
                data = json;
            }
            else if (key == "type" && !(json.TokenType == JsonTokenType.String && json.ValueTextEquals("input"u8)))
            {
                throw Fault(json, "the dataset's type is not \"input\"; give the file that holds the network");
            }

            json.Skip();
        }

        json.Read();
        Expect(data, JsonTokenType.StartObject, "the data must be one object of components, and not a batch");
        while (NextProperty(ref data) is { } type)
        {
            Expect(data, JsonTokenType.StartArray, $"{type} is not a list of PowerGridModel's components");
            while (data.Read() && data.TokenType != JsonTokenType.EndArray)
            {
                _components.Add(ReadComponent(ref data, type));
            }
        }
    }

    private void ReadAttributes(ref Utf8JsonReader json)
    {
        const string Rule = "attributes must give a list of names for each component";
        Expect(json, JsonTokenType.StartObject, Rule);
        while (NextProperty(ref json) is { } type)
        {
            Expect(json, JsonTokenType.StartArray, Rule);
            List<string> names = _attributes[type] = [];
            while (json.Read() && json.TokenType != JsonTokenType.EndArray)
            {
                Expect(json, JsonTokenType.String, Rule);
                names.Add(json.GetString()!);
            }
        }
    }

    private Component ReadComponent(ref Utf8JsonReader json, string type)
    {
        var component = new Component(path, type, LineOf(json));
        if (json.TokenType == JsonTokenType.StartObject)
        {
            while (NextProperty(ref json) is { } name)
            {
                component.Set(name, ReadValue(ref json));
            }

            return component;
        }

        Expect(json, JsonTokenType.StartArray, $"a {type} must be an object or a list");
        List<string> names = _attributes.GetValueOrDefault(type, []);
        int count = 0;
        for (; json.Read() && json.TokenType != JsonTokenType.EndArray; count++)
        {
            component.Set(count < names.Count ? names[count] : "", ReadValue(ref json));
        }

        return count == names.Count
            ? component
            : throw component.Fault($"has {count} values, and \"attributes\" names {names.Count}");
    }

    // Leaves the reader at the value. Rows share their names' strings.
    private string? NextProperty(ref Utf8JsonReader json)
    {
        if (!json.Read() || json.TokenType != JsonTokenType.PropertyName)
        {
            return null;
        }

        string name = json.GetString()!;
        json.Read();
        return _names.TryAdd(name, name) ? name : _names[name];
    }

    private void Expect(in Utf8JsonReader json, JsonTokenType type, string rule)
    {
        if (json.TokenType != type)
        {
            throw Fault(json, rule);
        }
    }

    private int LineOf(in Utf8JsonReader json)
    {
        _line += bytes.AsSpan(_counted..(int)json.TokenStartIndex).Count((byte)'\n');
        _counted = (int)json.TokenStartIndex;
        return _line;
    }

    private DataFileException Fault(in Utf8JsonReader json, string cause) => new(path, $"line {LineOf(json)}", cause);
}
