using System.Numerics;

namespace Qmr.Fast.IO.Tests.Formats;

/// <summary>
/// The array that the other programs write: 1, 2, 3, ... in row-major order, times 1 + 2i if complex. Any transposition
/// or conjugation shows.
/// </summary>
internal static class Ramp
{
    public const string Python = """
        import numpy as np, scipy.io as sio, scipy.sparse as sp
        def ramp(*shape): return np.arange(1.0, np.prod(shape) + 1).reshape(shape)
        def cramp(*shape): return ramp(*shape) * (1 + 2j)

        """;

    public const string Octave = """
        ramp = @(s) permute(reshape(1:prod(s), fliplr(s)), numel(s):-1:1);
        cramp = @(s) ramp(s) * (1 + 2i);

        """;

    public static Complex[] Values(long count, bool isComplex) =>
        [.. Enumerable.Range(1, (int)count).Select(k => k * new Complex(1, isComplex ? 2 : 0))];

    public static void Check(DataArray array, string type, params long[] shape)
    {
        Assert.Equal(type, array.ElementType);
        Assert.Equal(shape, array.Shape);
        Assert.True(
            Values(array.Count, array.IsComplex).AsSpan().SequenceEqual(array.ReadComplex()), $"{array.Path}: {array}");
    }

    public static void Check(string path, string type, params long[] shape)
    {
        using DataFile file = DataFile.Open(path);
        Check(Assert.Single(file.Variables), type, shape);
    }

    /// <summary>Reads everything in a file, and returns the numbers.</summary>
    public static List<Complex> ReadAll(string path, DataFileOptions options = null)
    {
        using DataFile file = DataFile.Open(path, options);
        return [.. file.Variables.SelectMany(ReadAll)];
    }

    public static string Refusal(string path) => Assert.Throws<DataFileException>(() => ReadAll(path)).Message;

    private static IEnumerable<Complex> ReadAll(DataArray array) => array.Kind switch
    {
        ArrayKind.Sparse => array.ReadEntries().Select(entry => entry.Value),
        ArrayKind.Cell or ArrayKind.Struct => array.Cells.Concat(array.Fields).SelectMany(ReadAll),
        _ when array.ElementType == "text" => [],
        _ => array.ReadComplex(),
    };
}
