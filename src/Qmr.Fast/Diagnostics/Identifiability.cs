using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>Whether the measurements determine x: J must have full rank, and the Aᵢ a higher rank still.</summary>
/// <remarks>
/// The step v ← v − M⁻¹KᵀKv keeps the part of v in the null space of K, whatever M is, and wipes out the rest if M is
/// near KᵀK. So a random v that vanishes proves full rank, and one that stays shows the entries concerned. Unlike the
/// size of a pivot, this does not mistake poor conditioning for singularity.
/// </remarks>
internal sealed class Identifiability
{
    private const int MostSteps = 10;
    private const double Vanished = 1e-4;

    /// <summary>The entries that can move with no first-order change in any measurement.</summary>
    public int[] Undetermined { get; private init; } = [];

    /// <summary>Those of them on which no measurement depends.</summary>
    public int[] Unmeasured { get; private init; } = [];

    /// <summary>Whether counting alone shows that some entries are not determined, though not which.</summary>
    public bool HasTooFewDistinct { get; private init; }

    /// <summary>Whether there are only as many independent measurements as unknowns.</summary>
    public bool HasNoneToSpare { get; private init; }

    /// <summary>
    /// Whether the weights are so unequal that rounding loses a direction which the data do determine.
    /// </summary>
    public bool IsLostToWeights { get; private init; }

    /// <summary>Whether the model's own equations are left factored at its own point.</summary>
    public bool LeavesFactor { get; private set; }

    /// <summary>True if the factor at hand, however it was made, shows that all is well. False shows nothing.</summary>
    public static bool IsEvident(LocalModel model)
    {
        if (!model.HasMatrix)
        {
            return Count(model) is { Unmeasured: [], HasTooFewDistinct: false, HasNoneToSpare: false };
        }

        var equations = new NormalEquations(model);
        return FindNullVector(model, equations, stream: 0, isHasty: true) is null && HasSpare(model, equations);
    }

    public static Identifiability Examine(LocalModel model)
    {
        if (!model.HasMatrix)
        {
            return Count(model);
        }

        double[] point = model.X.Span.ToArray();
        if (!TryFillEmptyColumns(model))
        {
            return ExamineRows(model);
        }

        Identifiability result = ExamineRows(model);
        point.CopyTo(model.X.Span);
        model.Evaluate(Precision.Exact);
        result.LeavesFactor = false;
        return result;
    }

    // Without the matrix, only copies of a measurement are seen to be dependent: they respond alike to a random step.
    private static Identifiability Count(LocalModel model)
    {
        int[] unmeasured = FindUnmeasured(model);
        int needed = model.Problem.Parameters;
        var responses = new HashSet<long>(Math.Min(needed + 1, model.Count));
        model.Jacobian.Multiply(Probes.Normal(model.X.Length, 0), model.Scratch);
        for (int i = 0; i < model.Count && responses.Count <= needed; i++)
        {
            const int RoundingBits = 12;
            double response = model.Scales[i] > 0 ? Math.Abs(model.Scratch[i]) * model.Weighting.InverseNorms[i] : 0;
            if (response > 0)
            {
                responses.Add(BitConverter.DoubleToInt64Bits(response) >> RoundingBits);
            }
        }

        int distinct = Flat.LargestMagnitude(model.X) > 0 ? responses.Count : model.Used;
        return new()
        {
            Undetermined = unmeasured,
            Unmeasured = unmeasured,
            HasTooFewDistinct = distinct < needed,
            HasNoneToSpare = distinct == needed && NeedsSpare(model),
        };
    }

    private static Identifiability ExamineRows(LocalModel model)
    {
        var weighted = new NormalEquations(model);
        weighted.Factorise(model.X);
        bool isRegular = FindNullVector(model, weighted, stream: 0) is null;
        if (isRegular && HasSpare(model, weighted))
        {
            return new() { LeavesFactor = true };
        }

        // Rank does not depend on the weights, so the verdict rests on those that condition the rows best.
        var balanced = new NormalEquations(model, model.Arena.Vector(model.Count));
        for (int i = 0; i < model.Count; i++)
        {
            balanced.Scales[i] = model.Scales[i] > 0 ? model.Weighting.InverseNorms[i] : 0;
        }

        balanced.Factorise(model.X);
        var entries = new SortedSet<int>();
        for (int stream = 0; stream < 2 && (stream == 0 || entries.Count > 0); stream++)
        {
            entries.UnionWith(FindNullVector(model, balanced, stream) is { } v ? MovingEntries(model, v) : []);
        }

        return entries.Count > 0
            ? new() { Undetermined = [.. entries], Unmeasured = FindUnmeasured(model) }
            : new() { HasNoneToSpare = !HasSpare(model, balanced), IsLostToWeights = !isRegular };
    }

    // J is always singular where a column of X vanishes, though XXᴴ may be well determined. A point nearby
    // speaks for it.
    private static bool TryFillEmptyColumns(LocalModel model)
    {
        int length = model.Matrices.ColumnLength;
        double norm = Flat.Norm(model.X);
        RandomStream random = Probes.Stream(-1);
        bool filled = false;
        for (int first = 0; first < model.X.Length; first += length)
        {
            Span<double> column = model.X.Span.Slice(first, length);
            if (Flat.Norm(column) <= 1e-3 * norm)
            {
                random.FillNormal(column, 0.1 * Math.Max(norm, 1) / Math.Sqrt(length));
                filled = true;
            }
        }

        if (filled)
        {
            Gauge.Orthogonalise(model.X, length, model.Matrices.IsComplex);
            model.Evaluate(Precision.Exact);
        }

        return filled;
    }

    // In haste it gives up as soon as a fresh factor would be the quicker way.
    private static double[]? FindNullVector(LocalModel model, NormalEquations equations, int stream, bool isHasty = false)
    {
        double[] v = Probes.Normal(model.X.Length, stream);
        for (int step = 0; step < MostSteps; step++)
        {
            double before = Flat.Norm(v);
            Flat.Subtract(v, equations.Fit(equations.Multiply(v)), v);
            model.RemoveRotation(v);
            if (Flat.Norm(v) <= Vanished)
            {
                return null;
            }

            if (isHasty && !(Flat.Norm(v) < 0.25 * before))
            {
                break;
            }
        }

        return v;
    }

    private static int[] MovingEntries(LocalModel model, double[] v)
    {
        if (model.Matrices.IsComplex && model.Problem.Rank == 1)
        {
            // Any multiple of jx may be added. Take the one that holds most entries still.
            int p = model.Matrices.Dimension;
            double[] x = model.X.Span.ToArray();
            double[] turns = [.. Enumerable.Range(0, p)
                .Select(k => ((x[k] * v[p + k]) - (x[p + k] * v[k])) / ((x[k] * x[k]) + (x[p + k] * x[p + k])))
                .Where(double.IsFinite)
                .Order()];
            Gauge.AddMultiple(new(0, -CommonestValue(turns, 1e-7 * Flat.LargestMagnitude(v))), x, v, isComplex: true);
        }

        double floor = 1e-5 * Flat.LargestMagnitude(v);
        return [.. Enumerable.Range(0, v.Length)
            .Where(j => !(Math.Abs(v[j]) <= floor))
            .Select(j => j % model.Matrices.Dimension)];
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

    private static int[] FindUnmeasured(LocalModel model)
    {
        double[] weights = Probes.Normal(model.Count, 0), response = new double[model.X.Length];
        new NormalEquations(model).MultiplyTransposed(weights, response);
        bool[] isMeasured = new bool[model.Matrices.Dimension];
        for (int j = 0; j < response.Length; j++)
        {
            isMeasured[j % isMeasured.Length] |= response[j] != 0;
        }

        return Flat.LargestMagnitude(model.X) > 0
            ? [.. Enumerable.Range(0, isMeasured.Length).Where(k => !isMeasured[k])]
            : [];
    }

    // With X square the equations are linear in XXᴴ, and have one solution without any to spare.
    private static bool NeedsSpare(LocalModel model) => model.Problem.Rank < model.Matrices.Dimension;

    // There is one to spare if some matrix has measurements outside the range of J. Two such lists cost no pass.
    private static bool HasSpare(LocalModel model, NormalEquations equations)
    {
        if (!NeedsSpare(model) || model.DegreesOfFreedom <= 0)
        {
            return !NeedsSpare(model);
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

    private static bool LeavesRange(LocalModel model, NormalEquations equations, ReadOnlySpan<double> values)
    {
        double[] rest = new double[model.Count], gradient = new double[model.X.Length];
        Flat.Multiply(model.Matrices.Norms, equations.Scales, rest);
        double floor = 1e-5 * Flat.Norm(rest);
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
