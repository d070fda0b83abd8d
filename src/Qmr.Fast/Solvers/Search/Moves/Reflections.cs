using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>
/// Relaxed Douglas-Rachford reflections between the amplitudes that have the right magnitudes and those that some x
/// gives. The iteration rests only where the two meet, so it walks out of the false minima of Fourier measurements.
/// </summary>
internal sealed class Reflections(Surroundings around, AmplitudeModel model) : Move
{
    // The walk shows no progress until it ends, so each turn is given this many steps more than the last.
    private const int StepsPerTurn = 300;

    // Near the full reflection, which explores most, but short of it, where the iteration can cycle.
    private const double StepShare = 0.8;

    // Within this share of the magnitudes the sets have met, and Newton steps finish faster.
    private const double Met = 1e-4;

    public override bool IsIndependent => true;

    public override bool TryPropose(ReadOnlySpan<double> best, int turn, RandomStream random, Span<double> start)
    {
        if (!model.TryLoad(around))
        {
            return false;
        }

        Iterate iterate = around.Iterate;
        Ranks ranks = around.Problem.Ranks;
        (Span<double> z, Span<double> measured, Span<double> fitted) = model.Vectors;
        Span<double> x = iterate.Direction;
        double total = ranks.Sum(Flat.SquaredNorm(model.Magnitudes)), least = double.PositiveInfinity;
        random.FillSigned(x);
        model.Apply(x, z);
        GiveMagnitudes(z, z);
        for (int step = 0; step < (turn + 1) * StepsPerTurn && least > Met * Met * total && !around.IsOutOfTime(); step++)
        {
            GiveMagnitudes(z, measured);
            Flat.Scale(2, measured, fitted);
            Flat.Subtract(fitted, z, fitted);
            model.Fit(fitted, 0, x);
            iterate.Domain.Project(x);
            model.Apply(x, fitted);

            Flat.Subtract(fitted, measured, fitted);
            Flat.AddScaled(StepShare, fitted, z);
            double gap = ranks.Sum(Flat.SquaredNorm(fitted));
            if (gap < least)
            {
                least = gap;
                x.CopyTo(start);
            }
        }

        return double.IsFinite(least);
    }

    private void GiveMagnitudes(ReadOnlySpan<double> z, Span<double> nearest)
    {
        Span<double> factors = around.Scratch.First, magnitudes = model.Magnitudes;
        model.FindLengths(z, factors);
        for (int i = 0; i < factors.Length; i++)
        {
            factors[i] = factors[i] > 0 ? magnitudes[i] / factors[i] : 0;
        }

        model.Scale(factors, z, nearest);
    }
}
