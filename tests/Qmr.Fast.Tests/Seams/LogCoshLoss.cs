using Qmr.Fast.Objectives;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Tests.Seams;

/// <summary>A loss that the library does not have: w²·log cosh(r/w), with w in the caller's units of b.</summary>
internal sealed class LogCoshLoss : Objective
{
    private readonly double _callersWidth;

    public LogCoshLoss(Problem problem, Arena arena, double width)
        : base(problem, arena) => (_callersWidth, RowScales) = (width, arena.Vector(problem.Matrices.Count));

    private double Width => Math.ScaleB(_callersWidth, -Problem.ResidualExponent);

    private int Used => Problem.Weighting.Used;

    public override double Evaluate(ReadOnlySpan<double> values)
    {
        double cost = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double s = Problem.Weighting.Scales[i], u = s * (values[i] - Problem.Targets[i]) / Width;
            cost += Term(i, values[i]);
            Slopes[i] = s * Width * Math.Tanh(u) / Used;

            // Far out ℓ″ vanishes, and a little of ℓ′/r stands in for it.
            RowScales[i] = s * Math.Max(1 / Math.Cosh(u), 0.03 / Math.Sqrt(1 + Math.Abs(u)));
        }

        return cost;
    }

    // Bisection on the slope.
    public override LineMinimum MinimiseAlong(in Line line)
    {
        double slope = At(line, 0).Slope, sign = slope > 0 ? -1 : 1, low = 0, high = 1;
        while (sign * At(line, sign * high).Slope < 0 && high < 1e6)
        {
            (low, high) = (high, 2 * high);
        }

        while (high - low > 1e-6 * high && high > 1e-12)
        {
            double middle = (low + high) / 2;
            (low, high) = sign * At(line, sign * middle).Slope < 0 ? (middle, high) : (low, middle);
        }

        return new LineMinimum(sign * high, At(line, 0).Cost - At(line, sign * high).Cost, slope);
    }

    private double Term(int i, double value)
    {
        double u = Math.Abs(Problem.Weighting.Scales[i] * (value - Problem.Targets[i])) / Width;
        return Width * Width * (u + Math.Log((1 + Math.Exp(-2 * u)) / 2)) / (2 * Used);
    }

    private (double Cost, double Slope) At(in Line line, double t)
    {
        double cost = 0, slope = 0;
        for (int i = 0; i < line.Values.Length; i++)
        {
            double s = Problem.Weighting.Scales[i], value = line.Values[i] + (t * ((2 * line.Cross[i]) + (t * line.Square[i])));
            cost += Term(i, value);
            slope += s * Width * Math.Tanh(s * (value - Problem.Targets[i]) / Width) * (line.Cross[i] + (t * line.Square[i])) / Used;
        }

        return (cost, slope);
    }
}
