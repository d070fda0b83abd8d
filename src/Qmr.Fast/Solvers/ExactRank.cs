using Qmr.Fast.Kinds;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers;

/// <summary>
/// Counts the exact measurements that follow from the others, and so add no degree of freedom. At a random point
/// their rows of J have the rank that they have almost everywhere.
/// </summary>
internal static class ExactRank
{
    // In multiply-adds. Beyond this the count would outlast the solve, and all are taken to be independent.
    private const double MostWork = 3e7;

    // What is left of a dependent row, as a share of its length.
    private const double Dependent = 1e-10;

    /// <summary>Spoils the iterate, and allocates.</summary>
    public static int CountRedundant(Iterate iterate)
    {
        Problem problem = iterate.Problem;
        int count = (int)problem.Ranks.Sum(problem.Weighting.ExactRows.Length);
        int most = Math.Min(count, problem.Unknowns);
        if ((double)most * most * problem.Unknowns > MostWork)
        {
            return Math.Max(count - problem.Parameters, 0);
        }

        new RandomStream(0, 0).FillSigned(iterate.X);
        iterate.Jacobian.Run(Pass.Evaluate(iterate.X, iterate.Values, Precision.Exact));
        List<double[]> basis = [];
        while (basis.Count < most && NewDirection(iterate, basis) is { } direction)
        {
            basis.Add(direction);
        }

        return count - basis.Count;
    }

    // A random sum of the rows, less its part in the basis. Null if that is all of it.
    private static double[]? NewDirection(Iterate iterate, List<double[]> basis)
    {
        AlignedArray<double> weights = iterate.Scratch.First;
        weights.Span.Clear();
        foreach (int i in iterate.Problem.Weighting.ExactRows)
        {
            // Seeded by the row's own value, since processes have no common numbering.
            var random = new RandomStream(BitConverter.DoubleToUInt64Bits(iterate.Values[i]), (ulong)basis.Count);
            weights[i] = random.NextSigned() * iterate.Problem.Weighting.InverseNorms[i];
        }

        double[] sum = new double[iterate.X.Length];
        iterate.Jacobian.MultiplyTransposed(weights, sum);
        iterate.Problem.Ranks.Sum(sum);
        iterate.Domain.ClearHeld(sum);
        double length = Flat.Norm(sum);

        // Twice, so that even a short remainder is orthogonal.
        foreach (double[] earlier in basis.Concat(basis))
        {
            Flat.AddScaled(-Flat.Dot(earlier, sum), earlier, sum);
        }

        double left = Flat.Norm(sum);
        Flat.Scale(1 / left, sum);
        return left > Dependent * length ? sum : null;
    }
}
