using System.Numerics.Tensors;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Finds the entries of a real x that no chain of matrix entries joins to its largest. They can change sign together
/// unseen, which the rank of J does not show as it shows the free phase of a complex block.
/// </summary>
internal static class Linkage
{
    // Each step of the chain costs a product. Beyond this many the search gives up and claims nothing.
    private const int LongestChain = 2000;

    public static int[] FindUnlinked(LocalModel model)
    {
        if (model.Matrices.IsComplex || model.Problem.Rank > 1)
        {
            return [];
        }

        // A random combination has an entry wherever any matrix in use has one.
        RandomStream random = Probes.Stream(0);
        AlignedArray<double> weights = model.Arena.Vector(model.Count);
        for (int i = 0; i < model.Count; i++)
        {
            weights[i] = model.Scales[i] > 0 ? random.NextSigned() * model.Weighting.InverseNorms[i] : 0;
        }

        model.Jacobian.Run(Pass.Combine(weights, Precision.Exact));
        double[] reached = new double[model.X.Length], next = new double[reached.Length];
        reached[TensorPrimitives.IndexOfMaxMagnitude<double>(model.X)] = 1;
        for (int step = 0, count = 1; step < LongestChain && count < reached.Length; step++)
        {
            model.Jacobian.MultiplyCombination(reached, next);
            int before = count;
            for (int k = 0; k < next.Length; k++)
            {
                if (reached[k] == 0 && next[k] != 0)
                {
                    (reached[k], count) = (random.NextUniform(), count + 1);
                }
            }

            if (count == before)
            {
                double floor = 1e-6 * Flat.LargestMagnitude(model.X);
                return [.. Enumerable.Range(0, reached.Length).Where(k => reached[k] == 0 && Math.Abs(model.X[k]) > floor)];
            }
        }

        return [];
    }
}
