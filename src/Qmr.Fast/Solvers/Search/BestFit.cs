using Qmr.Fast.LinearAlgebra;
using Qmr.Fast.Objectives;
using Qmr.Fast.Objectives.Stages;
using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search;

/// <summary>The lowest minimum found so far, and the evidence that it is the global one.</summary>
internal sealed class BestFit(Iterate iterate, SizeCap cap, Arena arena)
{
    // A residual below this share of b is an exact fit.
    private const double ExactMisfit = 1e-9;

    // A residual above this share of b is the fit of x = 0.
    private const double MisfitOfZero = 0.999;

    // χ² is in range within this many standard deviations of its expectation.
    private const double ChiSquareDeviations = 4;

    // On Gaussian problems false minima leave more than these shares of b. Semidefinite matrices give b a large mean,
    // which even a false minimum explains; they are known by an effective rank of one or more.
    private const double IndefiniteNoise = 0.2;
    private const double SemidefiniteNoise = 0.05;
    private const double SemidefiniteRank = 0.9;

    // The chance that is accepted of a false minimum passing for noise.
    private const double Risk = 1e-4;

    private readonly Problem _problem = iterate.Problem;
    private readonly AlignedArray<double> _point = arena.Vector(iterate.Problem.Unknowns);
    private double _misfit;
    private int _timesFound;

    public Outcome Outcome { get; set; }

    /// <summary>Whether its descent ran out of iterations.</summary>
    public bool IsSetAside => Outcome.Status == SolveStatus.IterationLimit;

    /// <summary>Takes the iterate, whatever came before. A final one will not be judged.</summary>
    public void Begin(SolveStatus status, bool isFinal)
    {
        Keep(status, isFinal);
        _timesFound = 1;
    }

    /// <summary>Takes the iterate if it is better.</summary>
    public void Offer(SolveStatus status)
    {
        double cost = iterate.Cost, best = Outcome.Cost;
        bool isSame = Math.Abs(cost - best) <= iterate.Objective.Repeatability * best;
        bool isBetter = double.IsNaN(best) || (cost < best && !isSame);
        if (isBetter || (isSame && Outcome.Status != SolveStatus.Converged))
        {
            Keep(status, isFinal: false);
        }

        _timesFound = isSame ? _timesFound + 1 : isBetter ? 1 : _timesFound;
    }

    public void CopyTo(Span<double> x) => _point.Span.CopyTo(x);

    public bool IsBeyondDoubt()
    {
        if (Outcome.Status == SolveStatus.NumericalFailure)
        {
            return false;
        }

        // If 0 is a local minimum, then f(tv) ≥ f(0) for every t and v.
        if (!(_misfit > ExactMisfit) || (_misfit > MisfitOfZero && Flat.SquaredNorm(_point) == 0))
        {
            return true;
        }

        double spare = _problem.DegreesOfFreedom, redundancy = spare / _problem.Determinable;
        return (spare > 0 && IsAtNoiseLevel(spare, redundancy)) || _timesFound >= Confirmations(spare, redundancy);
    }

    // False minima recur more often, the fewer measurements there are to spare.
    private static int Confirmations(double spare, double redundancy)
    {
        const int VeryFewSpare = 20, FewSpare = 60, AmpleRedundancy = 2;
        const int WithVeryFew = 12, WithFew = 8, WithAmple = 3;
        return spare < VeryFewSpare ? WithVeryFew : redundancy < AmpleRedundancy || spare < FewSpare ? WithFew : WithAmple;
    }

    private void Keep(SolveStatus status, bool isFinal)
    {
        Outcome = iterate.Outcome(status);
        _misfit = isFinal ? iterate.Misfit : Math.Max(iterate.Misfit, cap.Misfit(iterate.Values, iterate.Scratch));
        iterate.X.Span.CopyTo(_point);
    }

    private bool IsAtNoiseLevel(double spare, double redundancy)
    {
        // Far below its expectation, χ² shows only that the σᵢ are not the noise, perhaps just relative weights.
        Weighting weighting = _problem.Weighting;
        double range = Math.Min(ChiSquareDeviations * Math.Sqrt(2 * spare), spare / 2);
        if (weighting.IsKnown && Math.Abs(_problem.ChiSquare(Outcome.Cost) - spare) <= range)
        {
            return true;
        }

        double ceiling = weighting.EffectiveRank > SemidefiniteRank && weighting.LooksSemidefinite
            ? SemidefiniteNoise / weighting.EffectiveRank * Math.Min(redundancy / 2, 1)
            : IndefiniteNoise * Math.Min(redundancy, 1) / Math.Max(weighting.EffectiveRank, 1);

        // With k measurements to spare, chance brings a false minimum below a share s of that about sᵏ of the time.
        double noise = _misfit * Math.Sqrt(weighting.Used / spare) * iterate.Objective.Optimism;
        return noise < Risk * ceiling || noise < ceiling * Math.Pow(Risk, 1 / spare);
    }
}
