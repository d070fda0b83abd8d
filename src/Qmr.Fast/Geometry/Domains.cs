using Qmr.Fast.Runtime;

namespace Qmr.Fast.Geometry;

/// <summary>The domain behind the options.</summary>
internal static class Domains
{
    // A search may lift X to a higher rank. That is a relaxation, so its frame's last row is left free.
    public static Domain Create(SignalShape shape, Frame? frame, SolverOptions options, Arena arena)
    {
        frame = shape.IsAnchored ? frame : null;
        return options.Domain is { } create ? create(shape, arena)
            : options.Nonnegative || options.Sparsity is not null ? new Priors(shape, frame, options, arena)
            : frame is not null || options.Support.Span.Contains(false)
                ? new FixedEntries(shape, frame, options.Support.Span, arena)
            : new Domain(shape);
    }
}
