using System.Globalization;

namespace Qmr.Fast.IO.Problems;

/// <summary>The standard deviations a user gave: an array, one number, or those of counted events.</summary>
internal sealed class Sigma
{
    private const string ExactHint = "; mark measurements that have no noise with --exact FILE or a variable exact";

    private readonly MeasuredValues? _table;
    private readonly double? _constant;

    private Sigma(MeasuredValues? table, double? constant) => (_table, _constant) = (table, constant);

    public bool IsPoisson => _table is null && _constant is null;

    /// <summary>False if it only leaves measurements out.</summary>
    public bool IsKnown { get; private init; } = true;

    public static Sigma? Find(
        ProblemFiles files, MatrixStack a, MeasuredValues b, ProblemOptions options, Remarks remarks)
    {
        bool isCounted = "poisson".Equals(options.Sigma, StringComparison.OrdinalIgnoreCase);
        if (options.Loss == Loss.Amplitude && isCounted)
        {
            remarks.Note("sigma: 0.5 for every sqrt(b), as for counted events");
            return new(null, 0.5);
        }

        if (options.Loss == Loss.Poisson && !isCounted && options.Sigma is not (null or ProblemOptions.None))
        {
            throw new ArgumentException("--sigma has no meaning with --loss poisson: counts have their own noise.");
        }

        Sigma? given = options.Loss == Loss.Poisson && isCounted ? null : Read(files, a, b, options, remarks);
        if (options.Loss == Loss.Poisson || (options is { Loss: Loss.Amplitude, Sigma: null, Magnitudes: false }
            && given is not null))
        {
            // A sigma that merely lies in the file is that of b, and would bend these losses.
            if (given is not null)
            {
                remarks.Note("sigma: not used with this loss, except that an infinite one leaves its measurement out");
            }

            return new(given?._table, 1) { IsKnown = options.Loss == Loss.Poisson };
        }

        if (options.Loss == Loss.Amplitude && given is not null)
        {
            remarks.Note("sigma: taken as that of the amplitude sqrt(b)");
        }

        return given;
    }

    private static Sigma? Read(
        ProblemFiles files, MatrixStack a, MeasuredValues b, ProblemOptions options, Remarks remarks)
    {
        int count = a.Count;
        if ("poisson".Equals(options.Sigma, StringComparison.OrdinalIgnoreCase))
        {
            remarks.Note("sigma: sqrt(max(b, 1)), as for counted events");
            return new(null, null);
        }

        if (double.TryParse(options.Sigma, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
        {
            remarks.Note($"sigma: {options.Sigma} for every measurement");
            return number > 0 && double.IsFinite(number)
                ? new(null, number)
                : throw new ArgumentException(
                    $"--sigma must be a finite number above 0, not {options.Sigma}{(number == 0 ? ExactHint : "")}.");
        }

        Part? found = files.FindOptional(options.Sigma, a.Part, "sigma");
        if (options is { Sigma: null, B: not null } && files.FindWith(b.Part, "sigma") is { } own &&
            own.Array != found?.Array)
        {
            remarks.Warn("unused-sigma", $"{own.Source} lies beside b but was not used; pass --sigma {own.Source} to "
                + "weight the measurements by it, or --sigma none.");
        }

        if (found?.SizedFor(count) is not { } part)
        {
            return null;
        }

        var table = new MeasuredValues((a as MaskStack)?.AsPatterns(part) ?? part);
        bool fits = table.Count == 1 || (table.Fits(count) && (table.Columns == 1 || table.Count == b.Count));
        if (!fits || table.HasImaginaryPart)
        {
            string wayOut = options.Sigma is null ? "; --sigma none ignores it" : "";
            throw part.Fault(fits
                ? $"standard deviations must be real{wayOut}"
                : $"sigma is {part.ShapeAndNotes} but b is {b.Part.ShapeText}; it needs one value or {count}{wayOut}");
        }

        remarks.Note(part, "standard deviations");
        return new(table, null);
    }

    /// <summary>
    /// The deviation of one measurement, whose value is <paramref name="intensity"/>; infinite to leave it out.
    /// </summary>
    public double Of(int measurement, int problem, int count, double intensity, bool mayBeMissing, bool isExact)
    {
        if (_table is null)
        {
            return _constant ?? Math.Sqrt(double.IsFinite(intensity) ? Math.Max(intensity, 1) : 1);
        }

        int position = _table.Position(measurement, problem, count);
        double value = _table[position].Real;
        return value switch
        {
            double.PositiveInfinity => value,
            _ when isExact || _constant is not null => 1,
            > 0 => value,
            double.NaN when mayBeMissing => double.PositiveInfinity,
            double.NaN => throw _table.Part.Fault(
                $"{_table.Part.Element(position)} is NaN or empty; pass --skip-missing to leave such measurements out"),
            _ => throw _table.Part.Fault(FormattableString.Invariant(
                $"{_table.Part.Element(position)} is {value}, but a standard deviation must be above 0")
                + (value == 0 ? ExactHint : "")),
        };
    }
}
