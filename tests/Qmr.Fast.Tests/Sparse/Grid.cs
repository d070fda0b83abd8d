using System.Numerics;
using Qmr.Fast.IO;

namespace Qmr.Fast.Tests.Sparse;

/// <summary>One of the public power grids.</summary>
internal sealed class Grid
{
    private readonly string _folder;

    public Grid(string name)
    {
        _folder = Prerequisite.Shared($"data/grid/{name}");
        using var file = DataFile.Open(PathOf("A.mtx"));
        DataArray matrix = file.Variables[0];
        (N, P) = ((int)matrix.Shape[0], (int)Math.Sqrt(matrix.Shape[1]));
        Entries = [.. matrix.ReadEntries()
            .Select(e => new SparseEntry((int)e.Row, (int)(e.Column / P), (int)(e.Column % P), e.Value))];
    }

    public int N { get; }

    public int P { get; }

    public SparseEntry[] Entries { get; }

    public string PathOf(string name) => Path.Combine(_folder, name);

    public Measurements Build() => Measurements.Sparse(Entries, N, P, Field.Complex);

    public double[] Values(string name) => [.. File.ReadLines(PathOf($"{name}.csv")).Select(Parse)];

    public Complex[] Voltages(string name) =>
        [.. File.ReadLines(PathOf($"{name}.csv")).Skip(1)
            .Select(line => line.Split(',')).Select(c => new Complex(Parse(c[0]), Parse(c[1])))];

    private static double Parse(string text) => double.Parse(text, System.Globalization.CultureInfo.InvariantCulture);
}
