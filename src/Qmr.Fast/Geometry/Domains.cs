using Qmr.Fast.Runtime;

namespace Qmr.Fast.Geometry;

/// <summary>The domain behind the options.</summary>
internal static class Domains
{
    // A search may lift X to a higher rank. That is a relaxation, so its frame's last row is left free.
    public static Domain Create(SignalShape shape, Frame? frame, SolverOptions options, Arena arena) =>
        options.Domain?.Invoke(shape, arena)
        ?? (shape.IsAnchored ? new FixedEntries(shape, frame, [], arena) : new Domain(shape));
}
