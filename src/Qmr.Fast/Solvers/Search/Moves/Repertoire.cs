using Qmr.Fast.Runtime;

namespace Qmr.Fast.Solvers.Search.Moves;

/// <summary>The moves that a problem's structure allows, taken in turn with a plain restart after each round.</summary>
internal sealed class Repertoire
{
    private readonly Surroundings _around;
    private readonly Move[] _round;
    private readonly Flip? _flip;
    private int _next;

    public Repertoire(Surroundings around, SolverOptions options)
    {
        _around = around;
        var relaxation = new Relaxation(around, around.Iterate.Jacobian, around.Iterate.Domain);
        Relaxation? lifted = Lift.TryCreateRelaxation(around, options);
        AmplitudeModel? amplitudes = AmplitudeModel.TryCreate(around);
        _flip = Couplings.TryCreate(around.Problem.Matrices, around.Workspace) is { } graph
            ? new Flip(around, relaxation, graph)
            : null;

        // Those that are cheap, or most often enough, come first.
        Move?[] round =
        [
            amplitudes is null ? null : new MessagePassing(around, amplitudes),
            new ShrinkagePath(around, relaxation),
            _flip,
            lifted is null ? null : new Lift(around, lifted, relaxation, isIndependent: false),
            amplitudes is null ? null : new Reflections(around, amplitudes),
            lifted is null ? null : new Lift(around, lifted, relaxation, isIndependent: true),
        ];
        _round = [.. round.OfType<Move>()];
        if (around.Problem.Domain.Sparsity is { } sparsity)
        {
            // The other moves know nothing of a support, and so need measurements enough for a full x.
            var pursuit = new Pursuit(around, relaxation, sparsity, isIndependent: true);
            bool hasEnough = around.Problem.Ranks.Sum(around.Problem.Matrices.Count) > around.Problem.Unknowns;
            _round =
            [
                pursuit, pursuit, new Pursuit(around, relaxation, sparsity, isIndependent: false), pursuit, pursuit,
                pursuit, .. hasEnough ? _round : [],
            ];
        }
    }

    public void Reset()
    {
        _next = 0;
        foreach (Move move in _round)
        {
            move.Reset();
        }
    }

    /// <summary>
    /// Makes the next move that applies, which writes the iterate's X. Null if it is a plain restart's turn.
    /// </summary>
    public Move? Propose(ReadOnlySpan<double> best, RandomStream random)
    {
        Span<double> start = _around.Iterate.X;
        while (true)
        {
            (int turn, int place) = Math.DivRem(_next++, _round.Length + 1);
            if (place == _round.Length)
            {
                return null;
            }

            Move move = _round[place];
            if (move.TryPropose(best, turn, random, start))
            {
                // A fresh start has wrong signs of its own, and can confirm the best fit only once they are mended.
                if (move.IsIndependent)
                {
                    _flip?.TryPropose(start, turn, random, start);
                }

                return move;
            }
        }
    }
}
