using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>Whether an independent measurement is to spare, to choose among the solutions of the others.</summary>
internal static class Redundancy
{
    // Values within this share of the matrices of the range of J are in it, to the error of a coarse pass.
    private const double InRange = 1e-5;

    private const int MostSteps = 10;

    /// <summary>With X square the equations are linear in XXᴴ, and have one solution without any to spare.</summary>
    public static bool IsNeeded(LocalModel model) => model.Problem.Rank < model.Matrices.Dimension;

    /// <summary>One is spare if some signal has measurements outside the range of J. Two such lists cost no pass.</summary>
    public static bool HasSpare(LocalModel model, NormalEquations equations)
    {
        if (!IsNeeded(model) || model.DegreesOfFreedom <= 0)
        {
            return !IsNeeded(model);
        }

        if (LeavesRange(model, equations, model.Matrices.FlatValues)
            || LeavesRange(model, equations, model.Matrices.Traces))
        {
            return true;
        }

        AlignedArray<double> point = model.Arena.Vector(model.X.Length);
        Probes.Stream(-2).FillSigned(point);
        return LeavesRange(model, equations, model.ValuesAt(point, Precision.Exact));
    }

    /// <summary>
    /// The distinct measurements, counted no further than is enough. Without the matrix, only copies of a measurement
    /// are seen to be dependent: they respond alike to a random step.
    /// </summary>
    public static int CountDistinct(LocalModel model, int enough)
    {
        const int RoundingBits = 12;
        var responses = new HashSet<long>(Math.Min(enough, model.Count));
        model.Jacobian.Multiply(Probes.Normal(model.X.Length, 0), model.Scratch);
        for (int i = 0; i < model.Count && responses.Count < enough; i++)
        {
            double response = model.Scales[i] > 0 ? Math.Abs(model.Scratch[i]) * model.Weighting.InverseNorms[i] : 0;
            if (response > 0)
            {
                responses.Add(BitConverter.DoubleToInt64Bits(response) >> RoundingBits);
            }
        }

        return Flat.LargestMagnitude(model.X) > 0 ? responses.Count : model.Used;
    }

    private static bool LeavesRange(LocalModel model, NormalEquations equations, ReadOnlySpan<double> values)
    {
        double[] rest = new double[model.Count], gradient = new double[model.X.Length];
        Flat.Multiply(model.Matrices.Norms, equations.Scales, rest);
        double floor = InRange * Flat.Norm(rest);
        Flat.Multiply(values, equations.Scales, rest);
        for (int step = 0; step < MostSteps && Flat.Norm(rest) > floor; step++)
        {
            // gᵀ(KᵀK)⁻¹g is the square of the part in the range. Half leaves room for a factor that is not exact.
            equations.MultiplyTransposed(rest, gradient);
            double[] fit = [.. gradient];
            equations.Solve(fit);
            if (Flat.Dot(gradient, fit) < Flat.SquaredNorm(rest) / 2)
            {
                return true;
            }

            Flat.Subtract(rest, equations.Multiply(fit), rest);
        }

        return false;
    }
}
