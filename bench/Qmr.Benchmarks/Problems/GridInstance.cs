using System.Numerics;
using Qmr.Fast;
using Qmr.Fast.IO;
using SparseEntry = Qmr.Fast.SparseEntry;

namespace Qmr.Benchmarks.Problems;

/// <summary>Weighted state estimation on a power grid.</summary>
internal sealed class GridInstance : Instance
{
    private readonly SparseEntry[] _entries;

    public GridInstance(SparseEntry[] entries, double[] b, double[] sigma, Complex[] answer)
    {
        (_entries, B, Sigma, Answer) = (entries, b, sigma, answer);
        Measurements = Packer();
    }

    public override Measurements Measurements { get; }

    public override double[] B { get; }

    public override double[] Sigma { get; }

    public override Complex[] Answer { get; }

    public override Func<Measurements> Packer =>
        () => Measurements.Sparse(_entries, B.Length, Answer.Length, Field.Complex);

    /// <summary>Reads A.mtx, whose rows are row-major flattened matrices, b_noisy.csv, sigma.csv and x_wls.csv.</summary>
    public static GridInstance Read(string folder)
    {
        T ReadFile<T>(string name, Func<DataArray, T> read)
        {
            using DataFile file = DataFile.Open(Path.Combine(folder, name));
            return read(file.Variables[0]);
        }

        Complex[] answer = ReadFile("x_wls.csv", array => array.ReadComplex());
        int p = answer.Length;
        return new(
            Array.ConvertAll(
                ReadFile("A.mtx", array => array.ReadEntries()),
                entry => new SparseEntry((int)entry.Row, (int)(entry.Column / p), (int)(entry.Column % p), entry.Value)),
            ReadFile("b_noisy.csv", array => array.ReadReal()),
            ReadFile("sigma.csv", array => array.ReadReal()),
            answer);
    }

    public override void Save(string folder)
    {
        double[] places = [.. _entries.SelectMany(entry => new double[] { entry.Measurement, entry.Row, entry.Column })];
        Complex[] values = [.. _entries.Select(entry => entry.Value)];
        DataFile.Write(Path.Combine(folder, "places.npy"), OutputArray.Real("places", [values.Length, 3], places));
        DataFile.Write(Path.Combine(folder, "values.npy"), OutputArray.Complex("values", [values.Length], values));
        DataFile.Write(Path.Combine(folder, "b.npy"), OutputArray.Real("b", [B.Length], B));
        DataFile.Write(Path.Combine(folder, "sigma.npy"), OutputArray.Real("sigma", [B.Length], Sigma));
    }
}
