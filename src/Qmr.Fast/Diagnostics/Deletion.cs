using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;

namespace Qmr.Fast.Diagnostics;

/// <summary>
/// Deletes the largest standardised residual again and again within one linearisation, updating the other residuals
/// and leverages exactly (Sherman and Morrison) so that its error is not smeared over them.
/// </summary>
/// <remarks>
/// Several outliers can hide each other by inflating the noise estimate. So deletion goes on while the largest stands
/// out from the median, and a rejection condemns all deleted before it, as in Rosner's generalised ESD test.
/// </remarks>
internal sealed class Deletion(LocalModel model, double[] residuals, double[] leverages)
{
    // A residual this many times below the first may be only its smear.
    private const double SmearRatio = 3;

    // The share of the squares that one linearisation may get wrong.
    private const double LinearisationError = 1e-4;

    // In deviations: a residual stands out somewhat below the threshold, as hidden outliers inflate the median too.
    private const double StandOutDiscount = 1.5;
    private const double LeastStandOut = 2.5;

    private const int MostPerLinearisation = 128;

    // Looking past an unconvincing residual gives chance another try, which a stricter level pays for.
    private const double LookAheadStrictness = 10;

    private readonly NormalEquations _equations = new(model);
    private readonly OutlierTest _test = new(model);
    private readonly double[] _sizes = new double[model.Count];
    private readonly List<int> _deleted = [];

    // The inverse without the deleted rows is G + Σuuᵀ over these.
    private readonly List<double[]> _updates = [];

    /// <summary>Returns at most <paramref name="limit"/> suspects. Spoils the residuals and leverages given.</summary>
    public List<int> Run(int limit)
    {
        int condemned = 0;
        double atStart = model.SumOfSquares(residuals), first = 0;
        while (_deleted.Count < Math.Min(limit, MostPerLinearisation) && FindLargest() is >= 0 and int k)
        {
            double size = _sizes[k];
            first = Math.Max(first, size);

            // Without the matrix the others cannot be updated, and a much smaller one may be only the smear.
            if (_test.IsWithinKnownNoise(size) || (!model.HasMatrix && size < first / SmearRatio))
            {
                break;
            }

            double strictness = condemned == _deleted.Count ? 1 : LookAheadStrictness;
            bool standsOut = StandsOut(size);
            Delete(k);
            int spare = model.DegreesOfFreedom - _deleted.Count;
            var others = new GoodnessOfFit(model.SumOfSquares(residuals), spare, model.KnownNoise);
            bool isRejected = _test.Rejects(size, others, strictness);
            condemned = isRejected ? _deleted.Count : condemned;

            // Once nearly all the misfit is gone, what is left may be the error of the linearisation.
            if (isRejected ? others.SumOfSquares < LinearisationError * atStart : !standsOut)
            {
                break;
            }
        }

        return _deleted[..condemned];
    }

    private int FindLargest()
    {
        (int largest, double most) = (-1, 0);
        for (int i = 0; i < _sizes.Length; i++)
        {
            _sizes[i] = model.Scales[i] > 0 ? Math.Abs(OutlierTest.Standardise(residuals[i], leverages[i], true)) : 0;
            if (_sizes[i] > most && !_test.IsRounding(i, residuals[i]))
            {
                (largest, most) = (i, _sizes[i]);
            }
        }

        return largest;
    }

    private bool StandsOut(double size)
    {
        double median = size / (Median.ToDeviation * Math.Max(_test.Threshold - StandOutDiscount, LeastStandOut));
        return 2 * _sizes.Count(other => other > median) < _sizes.Count(other => other > 0);
    }

    private void Delete(int k)
    {
        model.Cancellation.ThrowIfCancellationRequested();
        if (model.HasMatrix)
        {
            double[] row = new double[model.X.Length];
            model.Scratch.Span.Clear();
            model.Scratch[k] = 1;
            _equations.MultiplyTransposed(model.Scratch, row);
            double[] update = [.. row];
            _equations.Solve(update);
            _updates.ForEach(earlier => Flat.AddScaled(Flat.Dot(earlier, row), earlier, update));
            double root = Math.Sqrt(1 - leverages[k]);
            Flat.Scale(1 / root, update);
            _updates.Add(update);

            Span<double> influence = _equations.Multiply(update);
            Flat.AddScaled(residuals[k] / root, influence, residuals);
            Flat.Multiply(influence, influence, influence);
            Flat.AddScaled(1, influence, leverages);
        }

        _deleted.Add(k);
        _deleted.ForEach(i => residuals[i] = 0);
    }
}
