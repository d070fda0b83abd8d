using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;

namespace Qmr.Fast.Diagnostics;

/// <summary>Judges one residual against the rest, allowing for its being the largest of n.</summary>
internal sealed class OutlierTest
{
    /// <summary>
    /// The share of sound problems in which an outlier is reported, shared out among the measurements.
    /// </summary>
    public const double FalseAlarms = 0.002;

    // Below this 1 − leverage, no other measurement checks this one, and its residual says nothing.
    private const double LeastRedundancy = 1e-7;

    // A few roundings of a float.
    private const double SingleRounding = 2e-7;

    private readonly LocalModel _model;
    private readonly double _level;
    private readonly double[] _rounding;

    /// <summary>Valid while the model stays at its point.</summary>
    public OutlierTest(LocalModel model)
    {
        (_model, _level) = (model, FalseAlarms / model.Weighting.Used);
        Threshold = Distributions.Threshold(Distributions.NormalTails, _level);

        // Exact data leave residuals of very unequal size, more so if they were ever kept in single precision.
        Flat.Multiply(model.Values, model.Scales, model.Scratch);
        foreach (int i in model.Weighting.ExactRows)
        {
            model.Scratch[i] = 0;
        }

        double typical = Flat.Norm(model.Scratch) / Math.Sqrt(model.Used);
        _rounding = new double[model.Count];
        for (int i = 0; i < _rounding.Length && model.KnownNoise is null; i++)
        {
            _rounding[i] = SingleRounding * (Math.Abs(model.AllScales[i] * model.Values[i]) + typical);
        }

        // What is known to be exact is never the suspect.
        foreach (int i in model.Weighting.ExactRows)
        {
            _rounding[i] = double.PositiveInfinity;
        }
    }

    /// <summary>In standard deviations of known noise.</summary>
    public double Threshold { get; }

    /// <summary>The residual, scaled to have the variance of the noise. Zero if it can tell nothing.</summary>
    public static double Standardise(double residual, double leverage, bool isFitted)
    {
        double variance = isFitted ? 1 - leverage : 1 + leverage;
        return variance > LeastRedundancy ? residual / Math.Sqrt(variance) : 0;
    }

    public bool IsRounding(int i, double residual) => Math.Abs(residual) <= _rounding[i];

    /// <summary>Whether the noise that was given, if any, could explain a standardised residual.</summary>
    public bool IsWithinKnownNoise(double standardised) => Math.Abs(standardised) <= Threshold * _model.KnownNoise;

    /// <summary>
    /// Whether a standardised residual is too large beside the fit of the others. If they do not bear out the given σ,
    /// their own scatter is the measure; otherwise a σ that is too small would make outliers of them all.
    /// </summary>
    public bool Rejects(double standardised, GoodnessOfFit others, double strictness = 1)
    {
        if (IsWithinKnownNoise(standardised))
        {
            return false;
        }

        return (others.KnownNoise is not null && !others.IsPoor)
            || (others.EstimatedNoise is { } noise
                && Distributions.StudentTails(standardised / noise, others.DegreesOfFreedom) < _level / strictness);
    }

    /// <summary>The measurements that lie far from a robust fit, by the median residual.</summary>
    public List<int> FindGross()
    {
        // The fit can zero as many residuals as it has parameters, so take the median of the others.
        double median = Median.MagnitudeExceededBy(Math.Max(_model.DegreesOfFreedom, 0) / 2, _model.Residuals, default);
        double limit = Threshold * Math.Max(Median.ToDeviation * median, _model.KnownNoise ?? 0);
        return [.. Enumerable.Range(0, _model.Count)
            .Where(i => Math.Abs(_model.Residuals[i]) > limit && !IsRounding(i, _model.Residuals[i]))];
    }
}
