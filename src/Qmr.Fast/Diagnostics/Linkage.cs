using System.Numerics.Tensors;
using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Finds the entries of x that no chain of matrix entries joins to its largest. They can change sign or phase together
/// unseen. The rank of J shows a free phase, but not a free sign, and cannot be found without the Newton matrix.
/// </summary>
internal static class Linkage
{
    // An entry below this share of the largest has no sign to speak of.
    private const double NegligibleEntry = 1e-6;

    // Each step of the chain costs a product. Beyond this many the search gives up and claims nothing.
    private const int LongestChain = 2000;

    public static int[] FindUnlinked(LocalModel model)
    {
        if ((model.HasMatrix && model.X.Length > model.Matrices.Dimension) || model.Domain.FixesSigns)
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
        int p = model.Matrices.Dimension;
        double[] reached = new double[model.Matrices.ColumnLength], next = new double[reached.Length];
        reached[model.Domain.Shape.IsAnchored ? p - 1 : TensorPrimitives.IndexOfMaxMagnitude<double>(model.X) % p] = 1;
        for (int step = 0, count = 1; step < LongestChain && count < p; step++)
        {
            model.Jacobian.MultiplyCombination(reached, next);
            int before = count;
            for (int k = 0; k < next.Length; k++)
            {
                if (reached[k % p] == 0 && next[k] != 0 && !model.IsHeld(k))
                {
                    (reached[k % p], count) = (random.NextUniform(), count + 1);
                }
            }

            if (count == before)
            {
                double floor = NegligibleEntry * Flat.LargestMagnitude(model.X);
                return [.. Enumerable.Range(0, model.X.Length)
                    .Where(j => reached[j % p] == 0 && Math.Abs(model.X[j]) > floor && !model.IsHeld(j))
                    .Select(j => j % p)
                    .Distinct()
                    .Order()];
            }
        }

        return [];
    }
}
