namespace Qmr.Fast.IO.Problems;

/// <summary>Decides what A is from its shape, the shape of b, symmetry and the options; or refuses to guess.</summary>
internal sealed class LayoutRules(Part a, MeasuredValues b, ProblemOptions options, Pacing pacing, Remarks remarks)
{
    private bool WantsFactors => options.Kind is MeasurementKind.Rows or MeasurementKind.Factors;

    private bool WantsMatrices => options.Kind is MeasurementKind.Dense or MeasurementKind.Sparse;

    public Layout Decide()
    {
        if (a.Array.Kind != ArrayKind.Cell)
        {
            a.Array.RequireNumeric();
        }

        return a.Shape switch
        {
            _ when a.Array.Count == 0 => throw a.Fault($"A is empty ({a.ShapeText})"),
            _ when a.Array.Kind == ArrayKind.Cell => FromCells(),
            [] => FromTable(1, 1),
            [long length] => b.Count == 1 ? FromTable(1, length) : FromTable(length, 1),
            [> 1, > 1] when b.Count == 1 => Matrices(ArrayStack.Single(a, pacing), "one matrix"),
            [long rows, long columns] => FromTable(rows, columns),
            [_, _, _] => FromSlices(),
            _ => throw a.Fault($"A is {a.ShapeText}, but it can have at most three axes"),
        };
    }

    private Layout FromCells()
    {
        CellStack cells = CellStack.Of(a, pacing, heightsMayDiffer: WantsFactors);
        return b.Fits(cells.Count) ? Matrices(cells, "a matrix in each cell") : throw Mismatch($"{cells.Count}");
    }

    private Layout FromSlices()
    {
        MeasurementAxis[] possible = [.. Axes().Where(axis => WantsFactors || HasSquareSlices(axis))];
        if (possible.Length == 0 && options.Axis is { } given && Enum.GetValues<MeasurementAxis>().Any(HasSquareSlices))
        {
            throw a.Fault($"A is {a.ShapeText}, so its matrices along the {Name(given)} axis are not square; "
                + "leave out --axis, or pass --kind factors if b = |A_i x|^2");
        }

        if (possible.Length == 0)
        {
            throw a.Fault($"A is {a.ShapeText}, so its matrices are not square; it should be n×p×p or p×p×n. "
                + "If it holds k×p factors, with b = |A_i x|^2, pass --kind factors");
        }

        Layout[] layouts = [.. Fitting(possible, a.Shape[0], a.Shape[2]).Select(axis =>
            Matrices(ArrayStack.Slices(a, pacing, axis), $"a matrix at each index of the {Name(axis)} axis"))];
        if (layouts.Length == 1 || WantsFactors || a.Array.Count == 1)
        {
            return layouts[0];
        }

        // When n = p and both readings are Hermitian, they are the same matrices.
        return Array.Find(layouts, layout => layout.Hermitian.AllPass) ?? throw a.Fault(
            $"A is {a.ShapeText} and its matrices are symmetric along neither end, so either axis could count the "
            + "measurements; pass --axis first for n×p×p or --axis last for p×p×n");
    }

    private bool HasSquareSlices(MeasurementAxis axis) => a.Shape[1] == a.Shape[axis == MeasurementAxis.First ? 2 : 0];

    private Layout FromTable(long rows, long columns)
    {
        MeasurementAxis[] axes = Fitting(Axes(), rows, columns);
        long count = axes[0] == MeasurementAxis.First ? rows : columns;
        long width = a.Array.Count / count;
        long side = (long)Math.Round(Math.Sqrt(width));
        if (side * side != width && WantsMatrices)
        {
            throw a.Fault($"A is {a.ShapeText}, and {width} values cannot be a flattened square matrix");
        }

        if (side * side == width && !WantsFactors)
        {
            Layout[] layouts = [.. axes.Select(axis => Flattened(axis, count, side))];
            if (layouts.Length == 1 && WantsMatrices)
            {
                return layouts[0];
            }

            if (Array.Find(layouts, layout => layout.Hermitian.AllPass) is { } hermitian)
            {
                if (side == 1 && count > 1)
                {
                    remarks.Warn("ambiguous-kind", $"A is {a.ShapeText} and was read as 1×1 matrices, b = A x^2; "
                        + "pass --kind dense if that is right, or --kind rows if b = |Ax|^2.");
                }

                return hermitian;
            }

            // Intensities are real, so a complex b can only come from matrices.
            if (WantsMatrices || b.IsPlainlyComplex)
            {
                return layouts[0];
            }

            DoubtRows(layouts[0], width);
        }

        return Rows(axes[0], count);
    }

    private Layout Flattened(MeasurementAxis axis, long count, long side)
    {
        FlattenOrder order = options.Order ?? (a.IsFromMatlab ? FlattenOrder.Column : FlattenOrder.Row);
        string how = order == FlattenOrder.Row ? "row-major" : "column-major";
        return Matrices(
            ArrayStack.Folded(a, pacing, axis, count, side, order),
            $"each {Line(axis)} a {side}×{side} matrix flattened in {how} order");
    }

    /// <summary>A table that is not all Hermitian holds rows, but some tables look much more like matrices.</summary>
    private void DoubtRows(Layout flattened, long width)
    {
        (int count, int side) = (flattened.Stack.Count, flattened.Stack.Width);
        int[] failures = flattened.Hermitian.Failures;
        string kind = flattened.Stack.IsSparse ? "sparse" : "dense";
        string choice =
            $"pass --kind {kind} if it holds flattened {side}×{side} matrices, or --kind rows if b = |Ax|^2";
        string facts = $"A is {a.ShapeText}, and {failures.Length} of its {count} measurements are not Hermitian when "
            + $"folded (the first is number {failures[0]}, counting from 0)";
        if (count < width && flattened.Stack.IsSparse)
        {
            throw a.Fault($"{facts}; {choice}");
        }

        if (count < width || failures.Length * 4 < count || options.Order is not null || b.IsPlainlySigned)
        {
            remarks.Warn("ambiguous-kind", $"{facts}, so it was read as rows; {choice}.");
        }
    }

    private Layout Rows(MeasurementAxis axis, long count)
    {
        if (axis == MeasurementAxis.Last && a.Array.IsComplex && options is { Axis: null, Field: not Field.Real })
        {
            throw a.Fault($"A is {a.ShapeText} and b is {b.Part.ShapeText}, so each column is a measurement, but it "
                + "may or may not be conjugated; pass --axis last if b = |A.' x|^2, or save A' if b = |A' x|^2");
        }

        MatrixStack stack = ArrayStack.Folded(a, pacing, axis, count, 1, FlattenOrder.Row);
        return new(stack, options.Kind ?? MeasurementKind.Rows, $"each {Line(axis)} a sensing vector: b = |Ax|^2");
    }

    private Layout Matrices(MatrixStack stack, string reading)
    {
        string size = $"{stack.Height}×{stack.Width}";
        if (options.Kind == MeasurementKind.Rows && stack.Height > 1)
        {
            throw a.Fault($"A holds {size} matrices, not rows; pass --kind factors if b = |A_i x|^2");
        }

        if (WantsFactors)
        {
            return new(stack, options.Kind!.Value, $"{reading}, a {size} factor: b = |A_i x|^2");
        }

        return stack.Height == stack.Width
            ? new(stack, options.Kind ?? (stack.IsSparse ? MeasurementKind.Sparse : MeasurementKind.Dense), reading)
            : throw a.Fault($"A is {a.ShapeText} and b is {b.Part.ShapeText}, which makes the matrices {size}, not "
                + "square; if they are factors, with b = |A_i x|^2, pass --kind factors");
    }

    private MeasurementAxis[] Axes() =>
        options.Axis is { } axis ? [axis] : [MeasurementAxis.First, MeasurementAxis.Last];

    /// <summary>The axes whose length b has. Two come back only when they are equally long.</summary>
    private MeasurementAxis[] Fitting(MeasurementAxis[] possible, long first, long last)
    {
        long LengthOf(MeasurementAxis axis) => axis == MeasurementAxis.First ? first : last;

        MeasurementAxis[] fitting = [.. possible.Where(axis => b.Fits(LengthOf(axis)))];
        return fitting.Length switch
        {
            0 => throw Mismatch(string.Join(" or ", possible.Select(LengthOf).Distinct())),
            2 when first != last && b.Rows == first => [MeasurementAxis.First],
            2 when first != last => throw a.Fault($"A is {a.ShapeText} and b is {b.Part.ShapeText}, so there could "
                + $"be {first} measurements or {last}; pass --axis first or --axis last"),
            _ => fitting,
        };
    }

    private DataFileException Mismatch(string counts) => a.Fault(
        $"A is {a.ShapeAndNotes} but b ({b.Part.Source}) is {b.Part.ShapeAndNotes}; "
        + $"b needs a value for each measurement, and A holds {counts}");

    private static string Name(MeasurementAxis axis) => axis == MeasurementAxis.First ? "first" : "last";

    private static string Line(MeasurementAxis axis) => axis == MeasurementAxis.First ? "row" : "column";
}
