using System.Numerics;

namespace Qmr.Fast.IO.Problems;

/// <summary>
/// The real right-hand sides and standard deviations that the solver takes. Each problem has its n real parts, then the
/// imaginary parts of the measurements that count twice.
/// </summary>
internal sealed class Observations
{
    // Weights from the counts themselves lose about one count a measurement: 2% of this many.
    private const double LowCount = 50;

    private readonly ProblemOptions _options;
    private readonly int _count;
    private readonly int[] _doubled;
    private readonly bool[] _exact;
    private readonly bool[] _validPixels;
    private int _length;
    private double[] _deviations;

    public Observations(
        MeasuredValues b, Sigma? sigma, bool[] exact, bool[] validPixels, int count, int[] doubled,
        ProblemOptions options, Remarks remarks)
    {
        (HasStandardDeviations, _count, _doubled, _options) = (sigma is { IsKnown: true }, count, doubled, options);
        (_length, _exact, _validPixels) = (count + doubled.Length, exact, validPixels);
        BatchSize = b.Count / count;
        Values = new double[checked(_length * BatchSize)];
        _deviations = new double[Values.Length];
        IsUsable = new bool[BatchSize];

        int leftOut = 0;
        for (int problem = 0; problem < BatchSize; problem++)
        {
            string? fault = Fill(b, sigma, problem);
            IsUsable[problem] = fault is null;
            if (fault is not null)
            {
                if (BatchSize == 1)
                {
                    throw b.Part.Fault(fault);
                }

                remarks.Warn("bad-column", $"{b.Part.Source}: {fault}. That problem was not solved.", problem);
            }

            leftOut += _deviations.AsSpan(problem * _length, count).Count(double.PositiveInfinity);
        }

        if (leftOut > 0)
        {
            remarks.Note($"b: {leftOut} of {b.Count} values left out");
        }

        DescribeReadings(sigma, remarks);

        // Sharing lets a batch share its passes over the matrices.
        SharesDeviations = _deviations.AsSpan(_length).SequenceEqual(_deviations.AsSpan(..^_length));
        if (SharesDeviations)
        {
            _deviations = sigma is null && leftOut == 0 ? [] : _deviations[.._length];
        }
    }

    public int BatchSize { get; }

    public double[] Values { get; private set; }

    public bool[] IsUsable { get; }

    public bool HasStandardDeviations { get; }

    public bool SharesDeviations { get; }

    public ReadOnlySpan<double> DeviationsOf(int problem) =>
        SharesDeviations ? _deviations : _deviations.AsSpan(problem * _length, _length);

    public int SourceOf(int index) => index < _count ? index : _doubled[index - _count];

    /// <summary>Drops the measurements that other processes hold.</summary>
    public void Keep(Share share)
    {
        (Values, _deviations) = (share.Cut(Values, _doubled), share.Cut(_deviations, _doubled));
        _length = Values.Length / BatchSize;
    }

    private bool IsExact(int measurement) => measurement < _exact.Length && _exact[measurement];

    private void DescribeReadings(Sigma? sigma, Remarks remarks)
    {
        if (_options.Loss != Loss.Amplitude && sigma is not { IsPoisson: true })
        {
            return;
        }

        double[] used = [.. Values.Where((value, at) =>
            double.IsFinite(value) && double.IsFinite(_deviations[at]) && !IsExact(SourceOf(at % _length)))];
        if (_options.Loss == Loss.Amplitude && used.Count(value => value < 0) is > 0 and int negative)
        {
            remarks.Note(FormattableString.Invariant(
                $"b: {negative} negative values taken as zero by the amplitude loss; the lowest is {used.Min():G3}"));
        }
        else if (_options.Loss != Loss.Amplitude && used.Length > 0 && used.Average() is > 0 and < LowCount)
        {
            remarks.Warn("low-counts", FormattableString.Invariant($"The mean count is {used.Average():G3}, at which ")
                + "--sigma poisson makes the fit too faint; --loss poisson does not.");
        }
    }

    /// <summary>Fills in one problem, and returns why it cannot be solved, if it cannot.</summary>
    private string? Fill(MeasuredValues b, Sigma? sigma, int problem)
    {
        Span<double> values = Values.AsSpan(problem * _length, _length);
        Span<double> spread = _deviations.AsSpan(problem * _length, _length);
        string? fault = null;
        for (int i = 0; i < _count; i++)
        {
            int position = b.Position(i, problem, _count);
            Complex value = b[position];
            bool isMissing = double.IsNaN(value.Real) || double.IsNaN(value.Imaginary);
            bool isDead = _validPixels.Length > 0 && !_validPixels[i % _validPixels.Length];
            (values[i], spread[i]) = isDead || (isMissing && _options.SkipMissing)
                ? (double.NaN, double.PositiveInfinity)
                : Convert(sigma, Complex.IsFinite(value) ? value.Real : double.NaN, i, problem);

            if (!double.IsFinite(values[i]) && double.IsFinite(spread[i]))
            {
                fault ??= isMissing
                    ? $"{b.Part.Element(position)} is NaN or empty; pass --skip-missing to leave such measurements out"
                    : $"{b.Part.Element(position)} is infinite";
            }
            else if (_options.Loss == Loss.Poisson && values[i] < 0 && double.IsFinite(spread[i]) && !IsExact(i))
            {
                fault ??= FormattableString.Invariant($"{b.Part.Element(position)} is {value.Real}, but a count ")
                    + "cannot be negative; for readings with a background taken off, pass --loss amplitude";
            }
        }

        for (int k = 0; k < _doubled.Length; k++)
        {
            int i = _doubled[k];
            values[_count + k] = double.IsFinite(values[i]) ? b[b.Position(i, problem, _count)].Imaginary : double.NaN;
            spread[_count + k] = spread[i];
        }

        if (!spread.ContainsAnyExcept(double.PositiveInfinity))
        {
            values.Fill(double.NaN);
            spread.Fill(1);
            return "every measurement is missing or left out";
        }

        return fault;
    }

    private (double Value, double Deviation) Convert(Sigma? sigma, double value, int measurement, int problem)
    {
        // Keeping the sign lets noise below zero average out, as it does for intensities.
        double intensity = _options.Magnitudes ? value * Math.Abs(value) : value;
        double deviation =
            sigma?.Of(measurement, problem, _count, intensity, _options.SkipMissing, IsExact(measurement)) ?? 1;

        // A normal y with deviation s has Var(y²) = 4y²s² + 2s⁴.
        bool isOfMagnitude = _options.Magnitudes && sigma is { IsPoisson: false } && double.IsFinite(value)
            && _options.Loss is not (Loss.Poisson or Loss.Amplitude);
        return (intensity, isOfMagnitude ? deviation * double.Hypot(2 * value, Math.Sqrt(2) * deviation) : deviation);
    }
}
