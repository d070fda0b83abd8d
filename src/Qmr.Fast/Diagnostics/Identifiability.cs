using Qmr.Fast.Geometry;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Diagnostics;

/// <summary>Whether the measurements determine x: J must have full rank, and the Aᵢ a higher rank still.</summary>
internal sealed class Identifiability
{
    // As shares of ‖X‖: a column so short that J is singular along it, and what it is filled to.
    private const double EmptyColumn = 1e-3;
    private const double FilledColumn = 0.1;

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
        return NullSpace.FindVector(model, equations, stream: 0, isHasty: true) is null
            && Redundancy.HasSpare(model, equations);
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

    // All that can be done without the matrix.
    private static Identifiability Count(LocalModel model)
    {
        int[] unmeasured = NullSpace.FindUnmeasured(model);
        int needed = model.Problem.Parameters;
        int distinct = Redundancy.CountDistinct(model, enough: needed + 1);
        return new()
        {
            Undetermined = unmeasured,
            Unmeasured = unmeasured,
            HasTooFewDistinct = distinct < needed,
            HasNoneToSpare = distinct == needed && Redundancy.IsNeeded(model),
        };
    }

    private static Identifiability ExamineRows(LocalModel model)
    {
        var weighted = new NormalEquations(model);
        weighted.Factorise(model.X);
        bool isRegular = NullSpace.FindVector(model, weighted, stream: 0) is null;
        if (isRegular && Redundancy.HasSpare(model, weighted))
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
            entries.UnionWith(NullSpace.FindVector(model, balanced, stream) is { } v
                ? NullSpace.MovingEntries(model, v)
                : []);
        }

        return entries.Count > 0
            ? new() { Undetermined = [.. entries], Unmeasured = NullSpace.FindUnmeasured(model) }
            : new() { HasNoneToSpare = !Redundancy.HasSpare(model, balanced), IsLostToWeights = !isRegular };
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
            if (Flat.Norm(column) <= EmptyColumn * norm)
            {
                random.FillNormal(column, FilledColumn * Math.Max(norm, 1) / Math.Sqrt(length));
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
}
