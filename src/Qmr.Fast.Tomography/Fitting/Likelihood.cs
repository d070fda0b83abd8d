using System.Numerics.Tensors;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;
using Qmr.Fast.Tomography.Observables;
using Qmr.Fast.Tomography.Outcomes;
using Problem = Qmr.Fast.Objectives.Problem;

namespace Qmr.Fast.Tomography.Fitting;

/// <summary>
/// The negative log-likelihood over the total count N, as a function of the means of σ = XXᴴ:
/// tr(Wσ) − Σ(nᵢ/N)·log(pᵢ + offsetᵢ), with W the exposures' ΣwᵢEᵢ scaled to the trace of the identity. Without
/// accidentals the best rate is known, and the first term becomes log tr(Wσ), which removes the stiffest direction.
/// </summary>
internal sealed class Likelihood : Objective
{
    private const int Block = 512;

    // A line search ends when the slope has fallen to this share, which is ample for a quasi-Newton update.
    private const double FlatEnough = 0.1;
    private const int MostTrials = 30;

    // A mean log-likelihood is of order ten, and a sum of many terms.
    private const double CostRounding = 1e-13;

    private readonly CountModel _model;
    private readonly CoarseRatios? _coarse;
    private readonly double _exposure = 1;
    private readonly AlignedArray<double> _offsets;
    private readonly AlignedArray<double> _trial;
    private readonly AlignedArray<double> _trialSlopes;
    private readonly double[] _probabilities;
    private ReadOnlyMemory<double> _counts;

    public Likelihood(Problem problem, CountModel model, double[] scratch)
        : base(problem, problem.Workspace.Arena)
    {
        Arena arena = problem.Workspace.Arena;
        var basis = OperatorBasis.Of(problem.Workspace, model.Outcomes.Dimension);
        (_model, _probabilities, Map) = (model, scratch, model.Outcomes.CreateMap(problem.Workspace));
        (_trial, _trialSlopes, Sensitivity) = (arena.Vector(basis.Count), arena.Vector(basis.Count), basis.Identity);
        _offsets = model.Accidentals is null ? default : arena.Vector(model.Outcomes.Count);
        _coarse = model.Outcomes.IsPauli && IsScaleFree && basis.Dimension >= 1 << CoarseRatios.FewestQubits
            ? new CoarseRatios(model.Outcomes, problem.Workspace)
            : null;
        if (model.Settings is null)
        {
            Map.Combine(model.Exposures, Sensitivity = arena.Vector(basis.Count));
            _exposure = Flat.Dot(Sensitivity, basis.Identity);
            Flat.Scale(1 / _exposure, Sensitivity);
        }
    }

    public OutcomeMap Map { get; }

    /// <summary>The coefficients of W.</summary>
    public AlignedArray<double> Sensitivity { get; }

    public double Total { get; private set; }

    /// <summary>Whether any multiple of σ is as likely as σ.</summary>
    public bool IsScaleFree => _model.Accidentals is null;

    /// <summary>The cheapest precision that the slopes come in.</summary>
    public Precision Cheapest => _coarse is null ? Precision.Exact : Precision.Coarse;

    /// <summary>The share of the counts that accidentals do not account for.</summary>
    public double SignalShare => Math.Max(1 - (TensorPrimitives.Sum<double>(_model.Accidentals) / Total), 0);

    private double Rate => _model.Settings is null ? Total / _exposure : 1;

    public void Load(ReadOnlyMemory<double> counts)
    {
        (_counts, Total) = (counts, TensorPrimitives.Sum(counts.Span));
        _coarse?.Load(counts.Span);
        for (int i = 0; i < _offsets.Length; i++)
        {
            _offsets[i] = _model.Exposures[i] > 0 ? _model.Accidentals![i] / (Rate * _model.Exposures[i]) : 0;
        }
    }

    /// <summary>
    /// What σ is divided by to give the expected counts their best total; one if there are accidentals.
    /// </summary>
    public double Normaliser(ReadOnlySpan<double> means) => IsScaleFree ? Flat.Dot(Sensitivity, means) : 1;

    /// <summary>Sets the slopes. Unlike the cost they need no logarithm, and lose no digits near the minimum.</summary>
    public void Differentiate(ReadOnlySpan<double> means, Precision precision) =>
        Differentiate(means, precision, Slopes);

    public override double Evaluate(ReadOnlySpan<double> values)
    {
        Differentiate(values, Precision.Exact);
        return Cost(values);
    }

    /// <summary>Writes the mean count of each outcome.</summary>
    public void Expect(ReadOnlySpan<double> means, Span<double> expected)
    {
        Flat.Scale(Rate / Normaliser(means), means, _trial);
        Map.Predict(_trial, expected);
        for (int first = 0; first < expected.Length; first += Block)
        {
            Span<double> block = expected.Slice(first, Math.Min(Block, expected.Length - first));
            TensorPrimitives.Max(block, OutcomeMap.LeastProbability, block);
            TensorPrimitives.Multiply(block, _model.Exposures.AsSpan(first, block.Length), block);
        }

        if (_model.Accidentals is { } accidentals)
        {
            TensorPrimitives.Add<double>(expected, accidentals, expected);
        }
    }

    /// <summary>Brackets a zero of the slope at some t of 0 to 1, with no higher cost than at 0.</summary>
    public override LineMinimum MinimiseAlong(in Line line)
    {
        (double cost, double slope) = Try(line, 0);
        (double low, double lowCost, double lowSlope, double high, double highSlope) = (0, cost, slope, 1, 0);
        for (int trial = 0; trial < MostTrials && slope < 0 && low < high; trial++)
        {
            // The secant's zero, kept a tenth of the bracket from either end.
            double share = highSlope > 0 ? Math.Clamp(lowSlope / (lowSlope - highSlope), 0.1, 0.9) : 0.5;
            double t = trial == 0 ? 1 : double.Lerp(low, high, share);
            (double here, double hereSlope) = Try(line, t);
            bool isLower = here <= lowCost + CostRounding;
            if (isLower && Math.Abs(hereSlope) <= -FlatEnough * slope)
            {
                return new(t, cost - here, slope);
            }

            (low, lowCost, lowSlope, high, highSlope) = isLower && hereSlope < 0
                ? (t, here, hereSlope, high, highSlope)
                : (low, lowCost, lowSlope, t, hereSlope);
        }

        return new(low, cost - lowCost, slope);
    }

    private (double Cost, double Slope) Try(in Line line, double t)
    {
        line.Values.Span.CopyTo(_trial);
        Flat.AddScaled(2 * t, line.Cross, _trial);
        Flat.AddScaled(t * t, line.Square, _trial);
        Differentiate(_trial, Precision.Exact, _trialSlopes);
        return (Cost(_trial), Flat.Dot(_trialSlopes, line.Cross) + (t * Flat.Dot(_trialSlopes, line.Square)));
    }

    private void Differentiate(ReadOnlySpan<double> means, Precision precision, Span<double> slopes)
    {
        if (precision == Precision.Exact)
        {
            Map.CombineRatios(means, _counts.Span, _offsets, slopes);
        }
        else
        {
            _coarse!.Combine(means, slopes);
        }

        // Σ(nᵢ/pᵢ)·pᵢ is N. Taking it as computed cancels the largest rounding error, which is along σ itself.
        Flat.Scale(-2 / (precision == Precision.Exact ? Total : Flat.Dot(slopes, means)), slopes);
        Flat.AddScaled(2 / Normaliser(means), Sensitivity, slopes);
    }

    private double Cost(ReadOnlySpan<double> means)
    {
        Map.Predict(means, _probabilities);
        double sum = 0;
        for (int first = 0; first < _probabilities.Length; first += Block)
        {
            Span<double> block = _probabilities.AsSpan(first, Math.Min(Block, _probabilities.Length - first));
            if (!IsScaleFree)
            {
                Flat.AddScaled(1, _offsets.Span.Slice(first, block.Length), block);
            }

            TensorPrimitives.Max(block, OutcomeMap.LeastProbability, block);
            TensorPrimitives.Log<double>(block, block);
            sum += Flat.Dot(block, _counts.Span.Slice(first, block.Length));
        }

        double signal = Flat.Dot(Sensitivity, means);
        return (IsScaleFree ? Math.Log(signal) : signal) - (sum / Total);
    }
}
