using Qmr.Fast.Runtime;
using Qmr.Fast.Solvers.Published;
using Qmr.Fast.Solvers.Search;

namespace Qmr.Fast.Solvers;

/// <summary>The algorithm behind each <see cref="SolverMethod"/>.</summary>
internal static class Methods
{
    public static Method Create(Iterate iterate, Progress progress, Workspace workspace, SolverOptions options) =>
        options.Algorithm?.Invoke(iterate, progress) ?? options.Method switch
        {
            SolverMethod.Grnm => new PublishedGrnm(iterate, progress, options, workspace.Arena),
            not SolverMethod.Auto when options.Transport is not null =>
                throw new NotSupportedException($"{options.Method} cannot be shared between processes; use Auto or Grnm."),
            SolverMethod.WirtingerFlow => new WirtingerFlow(iterate, progress, options, workspace.Arena),
            SolverMethod.ReweightedWirtingerFlow => new ReweightedFlow(iterate, progress, options, workspace.Arena),
            SolverMethod.PhaseLift => new PhaseLift(iterate, progress, options, workspace),
            _ => new GlobalSearch(iterate, progress, options, workspace),
        };
}
