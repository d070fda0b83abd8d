using System.Numerics;
using System.Runtime.CompilerServices;
using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Objectives.Likelihoods;

/// <summary>f = Σκsᵢ²·D(qᵢ, bᵢ)/4n, where κ is about the largest b. Exact measurements count as squares.</summary>
internal sealed unsafe class Likelihood<TDeviance> : Objective, INoiseModel
    where TDeviance : struct, IDeviance
{
    // As a share of κ: a smaller value is rounding, and may be zero or negative.
    private const double LeastValue = 1e-18;

    // As a share of the stand-in, the least weight in the Hessian. Zero would mean that a measurement is left out.
    private const double LeastBend = 1e-20;

    private readonly Smoothing _smoothing = new();
    private readonly CountMoments? _moments = TDeviance.IsCount ? CountMoments.Table : null;
    private readonly AlignedArray<double> _weights;
    private readonly AlignedArray<double> _targets;
    private readonly AlignedArray<double> _values;
    private readonly AlignedArray<double> _hessianScales;
    private double _floor;
    private double _fullBackground;

    // Times ‖Aᵢ‖, as of the last evaluation.
    private double _background;

    public Likelihood(Problem problem, Arena arena)
        : base(problem, arena)
    {
        int count = problem.Matrices.Count;
        (_weights, _targets, _values) = (arena.Vector(count), arena.Vector(count), arena.Vector(count));
        (RowScales, _hessianScales) = (arena.Vector(count), arena.Vector(count));
    }

    public override AlignedArray<double> HessianScales => _hessianScales;

    public override INoiseModel Noise => this;

    public override bool KnowsNoise => base.KnowsNoise || (TDeviance.IsCount && !Problem.Weighting.IsRelative);

    bool INoiseModel.IsCount => TDeviance.IsCount;

    public override void Reset()
    {
        Weighting weighting = Problem.Weighting;
        double unit = Flat.PowerOfTwo((2 * Problem.NoiseExponent) - Problem.ValueExponent);
        Flat.Scale(unit, weighting.Weights, _weights);
        System.Numerics.Tensors.TensorPrimitives.Max<double>(Problem.Targets.Span, 0, _targets.Span);
        double exact = 0;
        foreach (int i in weighting.ExactRows)
        {
            (_weights[i], _targets[i]) = (0, 0);
            exact += weighting.Weights[i] * Problem.Targets[i] * Problem.Targets[i];
        }

        // What the cost's square law near q = b would give at q = 0, so that the misfit is a relative residual.
        CostAtZero = Problem.Ranks.Sum((Flat.Dot(_weights, _targets) / TDeviance.Variance) + exact) / 4;
        _fullBackground = Problem.Ranks.Sum(Flat.Dot(_targets, weighting.InverseNorms)) / Math.Max(weighting.Seen, 1);
        (_fullBackground, _floor, Stage) = (Smoothing.Share * _fullBackground, LeastValue * unit, _smoothing);
        _smoothing.TryEnd();
    }

    public override void TrustStart() => Stage = null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Evaluate(ReadOnlySpan<double> values)
    {
        values.CopyTo(_values);
        _background = Stage == _smoothing && _smoothing.IsActive ? _fullBackground : 0;
        (double used, Vector<double> sum) = (Problem.Weighting.Used, default);
        double* norms = Problem.Matrices.Norms.Pointer, slopes = Slopes.Pointer, scales = RowScales.Pointer;
        for (nint i = 0; i < _values.Length; i += Vector<double>.Count)
        {
            (Vector<double> q, Vector<double> b, Vector<double> w) = Load(i, norms);
            q = Vector.MaxNative(q, new(_floor));
            Vector<double> inverse = Vector<double>.One / q, weight = TDeviance.Weight(inverse, b);
            (Vector<double> slope, Vector<double> bend) = TDeviance.Derivatives(q, inverse, b);
            sum += w * TDeviance.Value(q, b);
            (w * slope).Store(slopes + i);
            Vector.SquareRoot(w * used * weight).Store(scales + i);
            Vector.SquareRoot(w * used * Vector.MaxNative(bend, weight * LeastBend)).Store(_hessianScales.Pointer + i);
        }

        double cost = Vector.Sum(sum);
        foreach (int i in Problem.Weighting.ExactRows)
        {
            Slopes[i] = Problem.Weighting.Weights[i] * (values[i] - Problem.Targets[i]);
            RowScales[i] = _hessianScales[i] = Problem.Weighting.Scales[i];
            cost += Slopes[i] * (values[i] - Problem.Targets[i]);
        }

        return Problem.Ranks.Sum(cost) / 4;
    }

    public override LineMinimum MinimiseAlong(in Line line)
    {
        Quartic squares = default;
        foreach (int i in Problem.Weighting.ExactRows)
        {
            squares += Quartic.OfOne(
                Problem.Weighting.Weights[i], _values[i] - Problem.Targets[i], line.Cross[i], line.Square[i]);
        }

        squares = Problem.Weighting.HasExact ? squares.Total(Problem.Ranks) : squares;
        return LineSearch.Minimise(
            new Curve(this, line.Cross.Pointer, line.Square.Pointer, squares + line.Extra),
            line.Reach ?? (double.NegativeInfinity, double.PositiveInfinity));
    }

    public override void DiscardScratch()
    {
        base.DiscardScratch();
        foreach (AlignedArray<double> array in (ReadOnlySpan<AlignedArray<double>>)
            [_weights, _targets, _values, _hessianScales, RowScales])
        {
            Arena.Discard(array);
        }
    }

    Fit INoiseModel.Examine(double value, double reading, double largest)
    {
        var (q, b) =
            (new Vector<double>(Math.Max(value, LeastValue * largest)), new Vector<double>(Math.Max(reading, 0)));
        (Vector<double> slope, Vector<double> bend) = TDeviance.Derivatives(q, Vector<double>.One / q, b);
        double residual = Math.CopySign(Math.Sqrt(Math.Max(TDeviance.Value(q, b)[0], 0)), b[0] - q[0]);
        return new(1 / Math.Sqrt(TDeviance.Variance * q[0]), residual, slope[0], bend[0]);
    }

    double INoiseModel.Pull(double value, double reading) =>
        -TDeviance.Derivatives(new(value), new(1 / value), new(reading)).Slope[0] * TDeviance.Variance / 2;

    double INoiseModel.Calibrate(
        double deviance, int degrees, ReadOnlySpan<double> values, ReadOnlySpan<double> scales, int valueExponent)
    {
        if (_moments is null || degrees <= 0)
        {
            return deviance;
        }

        Weighting weighting = Problem.Weighting;
        double unit = Flat.PowerOfTwo(valueExponent + (2 * weighting.Exponent));
        Span<double> sums = [0, 0, 0];
        for (int i = 0; i < values.Length; i++)
        {
            if (scales[i] > 0 && !weighting.IsExact(i))
            {
                (double mean, double variance) =
                    _moments.At(values[i] * weighting.Scales[i] * weighting.Scales[i] * unit);
                (sums[0], sums[1], sums[2]) = (sums[0] + mean, sums[1] + variance, sums[2] + 1);
            }
        }

        // The fit takes its share of both moments. One stray count may always happen, hence the least variance.
        Problem.Ranks.Sum(sums);
        double share = Math.Min(degrees / sums[2], 1), spread = Math.Sqrt(2 * degrees / Math.Max(share * sums[1], 2));
        return Math.Max(degrees + ((deviance - (share * sums[0])) * spread), 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (Vector<double> Value, Vector<double> Target, Vector<double> Weight) Load(nint i, double* norms)
    {
        Vector<double> background = Vector.Load(norms + i) * _background;
        return (
            Vector.Load(_values.Pointer + i) + background,
            Vector.Load(_targets.Pointer + i) + background,
            Vector.Load(_weights.Pointer + i));
    }

    private readonly struct Curve(Likelihood<TDeviance> owner, double* cross, double* square, Quartic squares) : ICurve
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public (double Slope, double Bend) Derivatives(double t)
        {
            Vector<double> slopes = default, bends = default, floor = new(owner._floor);
            double* norms = owner.Problem.Matrices.Norms.Pointer;
            for (nint i = 0; i < owner._values.Length; i += Vector<double>.Count)
            {
                (Vector<double> q, Vector<double> b, Vector<double> w) = owner.Load(i, norms);
                Vector<double> a = Vector.Load(cross + i), c = Vector.Load(square + i), rate = a + (c * t);
                q = Vector.MaxNative(q + ((a + rate) * t), floor);
                (Vector<double> slope, Vector<double> bend) = TDeviance.Derivatives(q, Vector<double>.One / q, b);
                slopes += w * slope * rate;
                bends += w * ((bend * rate * rate * 2) + (slope * c));
            }

            Span<double> sums = [Vector.Sum(slopes), Vector.Sum(bends)];
            owner.Problem.Ranks.Sum(sums);
            (double Slope, double Bend) rest = squares.Derivatives(t);
            return (sums[0] + rest.Slope, sums[1] + rest.Bend);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public double Change(double t)
        {
            Vector<double> sum = default, floor = new(owner._floor);
            double* norms = owner.Problem.Matrices.Norms.Pointer;
            for (nint i = 0; i < owner._values.Length; i += Vector<double>.Count)
            {
                (Vector<double> q, Vector<double> b, Vector<double> w) = owner.Load(i, norms);
                Vector<double> change = ((Vector.Load(cross + i) * 2) + (Vector.Load(square + i) * t)) * t;
                q = Vector.MaxNative(q, floor);
                sum += w * TDeviance.Change(q, Vector.MaxNative(change, floor - q), b);
            }

            return (owner.Problem.Ranks.Sum(Vector.Sum(sum)) / 4) + squares.Change(t);
        }
    }
}
