using Qmr.Fast.LinearAlgebra;

namespace Qmr.Fast.Diagnostics;

/// <summary>The moves of x, other than its rotations, that change no measurement to first order.</summary>
/// <remarks>
/// The step v ← v − M⁻¹KᵀKv keeps the part of v in the null space of K, whatever M is, and wipes out the rest if M is
/// near KᵀK. So a random v that vanishes proves full rank, and one that stays shows the entries concerned. Unlike the
/// size of a pivot, this does not mistake poor conditioning for singularity.
/// </remarks>
internal static class NullSpace
{
    private const int MostSteps = 10;

    // A standard normal v has a share this small in a given direction once in ten thousand.
    private const double Vanished = 1e-4;

    // A step that leaves more than this share shows a stale factor, or a null vector.
    private const double BriskShrink = 0.25;

    // As shares of a null vector's largest entry: what the steps leave of an entry that does not move, and of a turn.
    private const double StillEntry = 1e-5;
    private const double SameTurn = 1e-7;

    /// <summary>Null if there is none. In haste it gives up as soon as a fresh factor would be the quicker way.</summary>
    public static double[]? FindVector(LocalModel model, NormalEquations equations, int stream, bool isHasty = false)
    {
        double[] v = Probes.Normal(model.X.Length, stream);
        model.Domain.ClearHeld(v);
        for (int step = 0; step < MostSteps; step++)
        {
            double before = Flat.Norm(v);
            Flat.Subtract(v, equations.Fit(equations.Multiply(v)), v);
            model.RemoveRotation(v);
            if (Flat.Norm(v) <= Vanished)
            {
                return null;
            }

            if (isHasty && !(Flat.Norm(v) < BriskShrink * before))
            {
                break;
            }
        }

        return v;
    }

    /// <summary>The entries of x that a null vector moves. Spoils v.</summary>
    public static int[] MovingEntries(LocalModel model, double[] v)
    {
        if (model.Matrices.IsComplex && model.Problem.Rank == 1 && model.Domain.Shape.CanRotate)
        {
            // Any multiple of jx may be added. Take the one that holds most entries still.
            int p = model.Matrices.Dimension;
            double[] x = model.X.Span.ToArray();
            double[] turns = [.. Enumerable.Range(0, p)
                .Select(k => ((x[k] * v[p + k]) - (x[p + k] * v[k])) / ((x[k] * x[k]) + (x[p + k] * x[p + k])))
                .Where(double.IsFinite)
                .Order()];
            SplitVector.AddMultiple(new(0, -CommonestValue(turns, SameTurn * Flat.LargestMagnitude(v))), x, v, isComplex: true);
        }

        double floor = StillEntry * Flat.LargestMagnitude(v);
        return [.. Enumerable.Range(0, v.Length)
            .Where(j => !(Math.Abs(v[j]) <= floor))
            .Select(j => j % model.Matrices.Dimension)];
    }

    /// <summary>The entries to which no measurement responds. This needs no factor.</summary>
    public static int[] FindUnmeasured(LocalModel model)
    {
        double[] weights = Probes.Normal(model.Count, 0), response = new double[model.X.Length];
        new NormalEquations(model).MultiplyTransposed(weights, response);
        bool[] isMeasured = new bool[model.Matrices.Dimension];
        for (int j = 0; j < response.Length; j++)
        {
            isMeasured[j % isMeasured.Length] |= response[j] != 0 || model.IsHeld(j);
        }

        return Flat.LargestMagnitude(model.X) > 0
            ? [.. Enumerable.Range(0, isMeasured.Length).Where(k => !isMeasured[k])]
            : [];
    }

    private static double CommonestValue(double[] sorted, double tolerance)
    {
        (double value, int most) = (0, 0);
        for (int first = 0, last = 0; last < sorted.Length; last++)
        {
            while (sorted[last] - sorted[first] > tolerance)
            {
                first++;
            }

            (value, most) = last - first >= most ? (sorted[(first + last) / 2], last - first + 1) : (value, most);
        }

        return value;
    }
}
