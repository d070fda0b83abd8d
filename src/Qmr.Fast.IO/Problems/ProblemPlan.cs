namespace Qmr.Fast.IO.Problems;

/// <summary>
/// Everything about a problem but its packed matrices, so that bad input is refused before the long read.
/// </summary>
internal sealed class ProblemPlan
{
    private readonly ProblemOptions options;
    private readonly Layout layout;
    private readonly MeasuredValues b;

    /// <summary>The matrices that give a second measurement, the imaginary part of b.</summary>
    private readonly int[] doubled;

    public ProblemPlan(ProblemFiles files, ProblemOptions options, CancellationToken cancellation)
    {
        this.options = options;
        Part a = files.FindMatrices().SizedFor();
        Part values = files.FindValues(options.B, a).SizedFor([.. a.Shape]);
        var pacing = new Pacing(options.Threads, options.Progress, cancellation) { Sharing = options.Sharing };
        Masks = FindMasks(a, values, pacing);
        b = new MeasuredValues(Masks?.AsPatterns(values) ?? values);
        layout = Masks is null
            ? new LayoutRules(a, b, options, pacing, Remarks).Decide()
            : new Layout(Masks, MeasurementKind.Masks, Masks.Reading);
        RequireOptionsApply(a);

        int count = layout.Stack.Count;
        Remarks.Note(a, layout.Reading);
        Remarks.Note(b.Part, DescribeValues(count));
        doubled = FindDoubled();

        Sigma? sigma = Sigma.Find(files, layout.Stack, b, options, Remarks);
        Observations = new(b, sigma, count, doubled, options, Remarks);
        Start = FindStart(files, a);
        Field = ChooseField();
        Truth = FindTruth(files, a);
        Observations.Keep(layout.Share);
    }

    public Remarks Remarks { get; } = new();

    public MaskStack? Masks { get; }

    public Observations Observations { get; }

    public Signals? Start { get; }

    public Signals? Truth { get; }

    public MeasurementKind Kind => layout.Kind;

    public Field Field { get; }

    public int Count => layout.Stack.Count + doubled.Length;

    public int Dimension => layout.Stack.Width;

    public int Rank => options.Rank;

    /// <summary>With a real A and a real x, taking the symmetric part changes nothing.</summary>
    private bool MayLoseSkewPart =>
        layout.IsQuadraticForm && doubled.Length == 0 && (layout.Stack.IsComplex || Field == Field.Complex);

    public Measurements Build()
    {
        (MatrixStack stack, int[] twins) = (layout.Share.Stack, layout.Share.Own(doubled));
        Measurements measurements = layout.Kind switch
        {
            MeasurementKind.Dense => DenseLoader.Load(
                stack, Field, twins, options.Threads, MayLoseSkewPart ? layout.Hermitian : null),
            MeasurementKind.Sparse => SparseLoader.Load(stack, Field, twins),
            MeasurementKind.Masks => Masks!.Load(Field),
            _ => FactorLoader.Load(stack, Field, layout.Kind),
        };

        CheckSymmetry();
        return measurements;
    }

    /// <summary>Finds what <see cref="Build"/> would find in the values of A, without storing them.</summary>
    public void CheckMatrices()
    {
        if (layout.Stack.IsSparse)
        {
            _ = layout.Stack.Entries;
        }
        else if (!MayLoseSkewPart)
        {
            // The stack refuses values that are not finite as it reads them.
            layout.Stack.ForEachBlock(_ => { });
        }

        CheckSymmetry();
    }

    private void CheckSymmetry()
    {
        if (MayLoseSkewPart && layout.Hermitian.Failures is [int first, ..] failures)
        {
            Remarks.Warn("not-hermitian", $"{failures.Length} of the {layout.Stack.Count} matrices are not Hermitian "
                + $"(the first is number {first + 1}), and b is real, so their Hermitian parts (A + A^H)/2 were used.");
        }
    }

    private MaskStack? FindMasks(Part a, Part values, Pacing pacing) => options.Kind switch
    {
        MeasurementKind.Masks => MaskStack.Of(a, options, pacing, Remarks),
        MeasurementKind.Operator => throw a.Fault("an operator is code, which no file holds; it needs the library"),
        null when a.Shape is [> 1, > 1, > 1] && a.Shape.SequenceEqual(values.Shape) => throw a.Fault(
            $"A and b are both {a.ShapeText}; if they are masks and their diffraction patterns, pass --kind masks"),
        _ => null,
    };

    private void RequireOptionsApply(Part a)
    {
        if (options.Magnitudes && layout.IsQuadraticForm)
        {
            throw a.Fault($"--magnitudes needs rows or factors, but A ({a.ShapeText}) was read as {layout.Reading}; "
                + "pass --kind rows or --kind factors if that is wrong");
        }

        if (Rank > Dimension)
        {
            throw a.Fault($"--rank is {Rank}, but it can be at most the length of x, which is {Dimension}");
        }

        if (b.IsPlainlyComplex && !layout.IsQuadraticForm)
        {
            throw b.Part.Fault("b is complex, but |Ax|^2 is real; save abs(b).^2, or abs(b) and pass --magnitudes");
        }
    }

    private string DescribeValues(int count)
    {
        string batch = b.Count == count ? "" : $"a problem in each {(b.Rows == count ? "column" : "row")}";
        return string.Join(", ", new[] { batch, options.Magnitudes ? "magnitudes, squared" : "" }.Where(s => s != ""));
    }

    private int[] FindDoubled()
    {
        if (!b.HasImaginaryPart || !layout.IsQuadraticForm)
        {
            return [];
        }

        bool isAllReal = options.Field == Field.Real && !layout.Stack.IsComplex;
        int[] failures = isAllReal ? [] : layout.Hermitian.Failures;
        if (failures.Length > 0)
        {
            Remarks.Note($"b: complex, so {failures.Length} matrices that are not Hermitian each measure twice");
        }
        else if (b.IsPlainlyComplex)
        {
            Remarks.Warn(
                "complex-b",
                "b is complex, but these matrices can only give real values, so its imaginary part was ignored.");
        }

        return failures;
    }

    private Field ChooseField()
    {
        if (options.Field == Field.Real && Start is { IsComplex: true })
        {
            throw Start.Part.Fault("x0 is complex, but --field real asks for a real x");
        }

        bool needsComplex = layout.Stack.IsComplex || doubled.Length > 0 || Start is { IsComplex: true };
        return options.Field ?? (needsComplex ? Field.Complex : Field.Real);
    }

    private Signals? FindStart(ProblemFiles files, Part a)
    {
        if (files.FindOptional(options.Start, a, "x0", "x")?.SizedFor() is not { } part)
        {
            return null;
        }

        string wayOut = options.Start is null ? "; --start auto ignores it" : "";
        var start = new Signals(Masks?.AsImage(part, wayOut) ?? part, Dimension, Rank, Observations.BatchSize, wayOut);
        Remarks.Note(part, "the starting point");
        return start.Columns == Rank ? start : throw part.Fault(RankMismatch(start) + wayOut);
    }

    private Signals? FindTruth(ProblemFiles files, Part a)
    {
        if (files.FindOptional(options.Truth, a, "x_true", "x")?.SizedFor() is not { } part)
        {
            return null;
        }

        string wayOut = options.Truth is null ? "; --truth none ignores it" : "";
        var truth = new Signals(Masks?.AsImage(part, wayOut) ?? part, Dimension, Rank, Observations.BatchSize, wayOut);
        if (truth.Columns > Rank)
        {
            Remarks.Warn("truth-mismatch", options.Truth is null
                ? $"{RankMismatch(truth)}, so no error is reported."
                : throw part.Fault(RankMismatch(truth)));
            return null;
        }

        if (truth.IsComplex && Field == Field.Real && options.Field is null)
        {
            Remarks.Warn(
                "truth-mismatch",
                "x_true is complex, but A is real and so x was taken to be; pass --field complex if it is not.");
        }

        Remarks.Note(part, "used only to report the error");
        return truth;
    }

    private string RankMismatch(Signals signals)
    {
        Part part = signals.Part;
        string hint = part.Format == DataFormat.Table && signals.Columns == 2
            ? " (a header re,im marks complex numbers)"
            : "";
        return $"{part.Role} is {part.ShapeText} but --rank is {Rank}{hint}";
    }
}
