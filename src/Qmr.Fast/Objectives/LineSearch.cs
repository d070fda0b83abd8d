namespace Qmr.Fast.Objectives;

/// <summary>A cost along a line, as a function of the step t.</summary>
internal interface ICurve
{
    /// <summary>The first and second derivative.</summary>
    (double Slope, double Bend) Derivatives(double t);

    /// <summary>The cost at t less that at zero.</summary>
    double Change(double t);
}

/// <summary>Finds a local minimum on the downhill side of zero, by Newton's method inside a bracket.</summary>
internal static class LineSearch
{
    // A correction below this share of t is made without another look; it leaves an error of about its square.
    private const double ShortCorrection = 0.03;

    // Enough for bisection to cross the digits of a double.
    private const int MostTrials = 50;

    // Until the slope turns, the step grows by at most this factor; one that gains nothing shrinks by it.
    private const double Stride = 4;
    private const int MostRetreats = 12;

    public static LineMinimum Minimise<TCurve>(in TCurve curve, (double Least, double Most) reach)
        where TCurve : struct, ICurve
    {
        double first = curve.Derivatives(0).Slope, side = first > 0 ? -1 : 1;
        double limit = first > 0 ? -reach.Least : reach.Most, low = 0, high = double.PositiveInfinity;
        double t = Math.Min(1, limit);
        for (int trial = 0; trial < MostTrials; trial++)
        {
            (double slope, double bend) = curve.Derivatives(side * t);
            (low, high) = side * slope < 0 ? (t, high) : (low, t);
            double next = t - (side * slope / bend);
            next = bend > 0 && next >= low && next <= high ? Math.Min(next, Stride * t)
                : double.IsFinite(high) ? (low + high) / 2
                : Stride * t;
            next = Math.Min(next, limit);
            (bool isNear, t) = (!(Math.Abs(next - t) > ShortCorrection * t), next);
            if (isNear)
            {
                break;
            }
        }

        // The minimum may lie beyond a ridge, and higher than the start.
        for (int retreat = 0; retreat < MostRetreats && t > 0; retreat++, t /= Stride)
        {
            if (-curve.Change(side * t) is > 0 and double gain)
            {
                return new(side * t, gain, first);
            }
        }

        return new(0, 0, first);
    }
}
