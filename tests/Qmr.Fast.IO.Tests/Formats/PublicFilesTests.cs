using System.Globalization;
using System.Numerics;
using System.Text.Json;

namespace Qmr.Fast.IO.Tests.Formats;

/// <summary>Files from other projects' test suites, against what SciPy, NumPy and h5py read from them.</summary>
public class PublicFilesTests
{
    [Fact]
    public void EveryVariableMatches()
    {
        string folder = Prerequisite.Shared("data/formats");
        using JsonDocument expected = JsonDocument.Parse(File.ReadAllText(Path.Combine(folder, "expected.json")));
        Assert.NotEmpty(expected.RootElement.EnumerateObject());
        Assert.All(expected.RootElement.EnumerateObject(), entry =>
        {
            using DataFile file = DataFile.Open(Path.Combine(folder, entry.Name));
            Assert.Equal(
                entry.Value.EnumerateObject().Select(v => v.Name).Order(), file.Variables.Select(v => v.Name).Order());
            Assert.All(entry.Value.EnumerateObject(), variable => Check(variable.Value, file.Get(variable.Name)));
        });
    }

    [Theory]
    [InlineData("cell")]
    [InlineData("struct")]
    public void Version73ContainersHoldWhatVersion7Does(string name)
    {
        string folder = Prerequisite.Shared("data/formats");
        using JsonDocument expected = JsonDocument.Parse(File.ReadAllText(Path.Combine(folder, "expected.json")));
        using DataFile file = DataFile.Open(Path.Combine(folder, $"mat_julia/v7.3_{name}.mat"));
        Assert.All(
            expected.RootElement.GetProperty($"mat_julia/v7_{name}.mat").EnumerateObject(),
            variable => Check(variable.Value, file.Get(variable.Name)));
    }

    private static void Check(JsonElement expected, DataArray array)
    {
        Assert.Equal(expected.GetProperty("dtype").GetString(), array.ElementType);
        if (array.ElementType != "text" && expected.TryGetProperty("shape", out JsonElement shape))
        {
            Assert.Equal(shape.EnumerateArray().Select(length => length.GetInt64()), array.Shape);
        }

        if (expected.TryGetProperty("elements", out JsonElement elements))
        {
            JsonElement[] children = [.. elements.EnumerateArray().SelectMany(element =>
                array.Kind == ArrayKind.Cell ? [element] : element.EnumerateObject().Select(field => field.Value))];
            DataArray[] actual = [.. array.Cells, .. array.Fields];
            Assert.Equal(children.Length, actual.Length);
            Assert.All(children.Zip(actual), pair => Check(pair.First, pair.Second));
        }

        if (expected.TryGetProperty("sum", out JsonElement sum))
        {
            Complex[] values = array.ReadComplex();
            CheckSum(sum, values);
            CheckSum(expected.GetProperty("weighted_sum"), [.. values.Select((value, k) => value * (k + 1))]);
            Assert.Equal(expected.TryGetProperty("nnz", out JsonElement stored), array.Kind == ArrayKind.Sparse);
            Assert.True(array.Kind != ArrayKind.Sparse || stored.GetInt32() == array.ReadEntries().Length);
        }
    }

    private static void CheckSum(JsonElement expected, Complex[] terms)
    {
        Complex actual = terms.Aggregate(Complex.Zero, Complex.Add);
        if (expected.ValueKind == JsonValueKind.String)
        {
            Assert.Equal(double.Parse(expected.GetString(), CultureInfo.InvariantCulture), actual.Real);
            return;
        }

        Complex sum = expected.ValueKind == JsonValueKind.Array
            ? new Complex(expected[0].GetDouble(), expected[1].GetDouble())
            : expected.GetDouble();
        Assert.InRange(Complex.Abs(actual - sum), 0, 1e-13 * terms.Sum(Complex.Abs));
    }
}
