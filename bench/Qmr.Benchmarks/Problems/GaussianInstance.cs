using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Qmr.Fast;
using Qmr.Fast.IO;
using Qmr.Fast.Synthetic;

namespace Qmr.Benchmarks.Problems;

/// <summary>A Gaussian problem: dense with n = 4p, or complex sensing rows with n = 6p.</summary>
internal sealed class GaussianInstance : Instance
{
    public GaussianInstance(Ensemble ensemble, int dimension, ulong seed = 1, double noise = 0)
    {
        int count = (ensemble == Ensemble.Rows ? 6 : 4) * dimension;
        (Source, IsNoisy) = (new SyntheticProblem(ensemble, count, dimension, seed, noise: noise), noise > 0);
        Measurements = Source.Build(out double[] b, Environment.ProcessorCount);
        B = b;
    }

    public SyntheticProblem Source { get; }

    public override Measurements Measurements { get; }

    public override double[] B { get; }

    public override Complex[] Answer => Source.Truth;

    public override bool IsNoisy { get; }

    /// <summary>All entries in order, a complex one as a pair.</summary>
    public double[] Parts => field ??= MakeParts();

    public override Func<Measurements> Packer
    {
        get
        {
            (double[] parts, int n, int p) = (Parts, Source.Count, Source.Dimension);
            return Source.Ensemble switch
            {
                Ensemble.Real => () => Measurements.Dense(parts, n, p),
                Ensemble.Rows => () => Measurements.Rows(MemoryMarshal.Cast<double, Complex>(parts), n, p),
                _ => () => Measurements.Dense(MemoryMarshal.Cast<double, Complex>(parts), n, p),
            };
        }
    }

    public override void Save(string folder)
    {
        long n = Source.Count, p = Source.Dimension;
        DataFile.Write(Path.Combine(folder, "b.npy"), OutputArray.Real("b", [n], B));
        DataFile.Write(Path.Combine(folder, "A.npy"), Source.Ensemble switch
        {
            Ensemble.Real => OutputArray.Real("A", [n, p, p], (i, matrix) => Source.FillMatrix((int)i, matrix)),
            Ensemble.Rows => OutputArray.Complex("A", [n, p], (i, row) => Source.FillRow((int)i, row)),
            _ => OutputArray.Complex("A", [n, p, p], (i, matrix) => Source.FillMatrix((int)i, matrix)),
        });
    }

    /// <summary>The b of other real signals under the same matrices, one after another.</summary>
    public double[] Measure(IReadOnlyList<double[]> signals)
    {
        int n = Source.Count, p = Source.Dimension;
        double[] b = new double[signals.Count * n], matrix = new double[p * p];
        for (int i = 0; i < n; i++)
        {
            Source.FillMatrix(i, matrix);
            for (int k = 0; k < signals.Count; k++)
            {
                for (int j = 0; j < p; j++)
                {
                    b[(k * n) + i] += signals[k][j] * TensorPrimitives.Dot<double>(matrix.AsSpan(j * p, p), signals[k]);
                }
            }
        }

        return b;
    }

    private double[] MakeParts()
    {
        int p = Source.Dimension;
        int length = p * (Source.Ensemble switch { Ensemble.Real => p, Ensemble.Rows => 2, _ => 2 * p });
        double[] parts = GC.AllocateUninitializedArray<double>(checked(Source.Count * length));
        Parallel.For(0, Source.Count, i =>
        {
            Span<double> own = parts.AsSpan(i * length, length);
            switch (Source.Ensemble)
            {
                case Ensemble.Real: Source.FillMatrix(i, own); break;
                case Ensemble.Rows: Source.FillRow(i, MemoryMarshal.Cast<double, Complex>(own)); break;
                default: Source.FillMatrix(i, MemoryMarshal.Cast<double, Complex>(own)); break;
            }
        });
        return parts;
    }
}
