namespace Qmr.Fast.Solvers.Newton;

/// <summary>The θ of the damping θ‖g‖/‖x‖, which follows the line search as a trust region would.</summary>
internal struct Damping
{
    // From a spectral start, nearly undamped steps are already good.
    private const double First = 0.01;

    // The published method's factor, which is known to be enough.
    private const double Largest = 0.5;
    private const double Least = 1e-12;

    // A near-full step shows that the model holds, so the damping goes quickly, to keep the convergence quadratic.
    private const double NearFullStep = 0.7;
    private const double Fall = 30;

    // A short one brings it back, from no lower than where it starts to matter.
    private const double ShortStep = 0.5;
    private const double Rise = 10;
    private const double LeastToRiseFrom = 1e-6;

    public double Theta { get; private set; }

    public void Reset() => Theta = First;

    /// <summary>Notes that a step took this share of its direction.</summary>
    public void Adapt(double t) => Theta =
        t > NearFullStep ? Math.Max(Theta / Fall, Least)
        : t < ShortStep ? Math.Min(Math.Max(Theta, LeastToRiseFrom) * Rise, Largest)
        : Theta;
}
