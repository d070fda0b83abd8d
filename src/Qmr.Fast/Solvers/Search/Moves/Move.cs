using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>A way to find a start whose descent may end lower than the best minimum so far.</summary>
internal abstract class Move
{
    /// <summary>Whether the start owes nothing to the best minimum, so that ending there again confirms it.</summary>
    public abstract bool IsIndependent { get; }

    /// <summary>Called before each solve.</summary>
    public virtual void Reset()
    {
    }

    /// <summary>Writes a start. False if the problem has no use for this move.</summary>
    /// <param name="best">The best minimum so far.</param>
    /// <param name="turn">How often this solve has made this move before.</param>
    /// <param name="random">The source of random choices.</param>
    /// <param name="start">Receives the start.</param>
    public abstract bool TryPropose(ReadOnlySpan<double> best, int turn, RandomStream random, Span<double> start);
}
