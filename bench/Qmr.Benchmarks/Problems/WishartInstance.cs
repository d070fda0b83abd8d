using System.Numerics;
using System.Numerics.Tensors;
using Qmr.Fast;
using Qmr.Fast.IO;
using Qmr.Fast.Runtime;

namespace Qmr.Benchmarks.Problems;

/// <summary>
/// 4p real covariance matrices GGᵀ of square Gaussian G: semidefinite, and mostly a multiple of the identity.
/// </summary>
internal sealed class WishartInstance : Instance
{
    private readonly double[] _matrices;

    public WishartInstance(int p, ulong seed)
    {
        double[] x = new double[p], g = new double[p * p];
        (_matrices, B) = (new double[4 * p * p * p], new double[4 * p]);
        var random = new RandomStream(seed, 0);
        random.FillNormal(x);
        for (int i = 0; i < B.Length; i++)
        {
            random.FillNormal(g);
            for (int e = 0; e < p * p; e++)
            {
                double entry = TensorPrimitives.Dot<double>(g.AsSpan(e / p * p, p), g.AsSpan(e % p * p, p));
                _matrices[(i * p * p) + e] = entry;
                B[i] += x[e / p] * entry * x[e % p];
            }
        }

        Answer = Array.ConvertAll(x, value => (Complex)value);
        Measurements = Packer();
    }

    public override Measurements Measurements { get; }

    public override double[] B { get; }

    public override Complex[] Answer { get; }

    public override Func<Measurements> Packer => () => Measurements.Dense(_matrices, B.Length, Answer.Length);

    public override void Save(string folder)
    {
        DataFile.Write(
            Path.Combine(folder, "A.npy"), OutputArray.Real("A", [B.Length, Answer.Length, Answer.Length], _matrices));
        DataFile.Write(Path.Combine(folder, "b.npy"), OutputArray.Real("b", [B.Length], B));

        // Tells the peers to take the identity out of their start.
        DataFile.Write(
            Path.Combine(folder, "semidefinite.npy"), OutputArray.Real("semidefinite", [1], new double[] { 1 }));
    }
}
